"""The size of a report's page, and how long its controls take to answer.

    python benchmarks/report_page.py --out paper-report

The report is on the paper's whole campaign, as the package ships it. It needs Chromium on PATH.
"""

import argparse
import shutil
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.campaign.chores import shared_chores
from ioh_mutations.report.sections import write_report
from ioh_mutations.results import baselines
from ioh_mutations.results.matchup import as_loaded
from ioh_mutations.results.runs import LoadedRuns

# From the change of a control until the frame after it is painted.
_CHANGE = """async view => {
    const start = performance.now();
    document.querySelector(`input[value=${view}]`).click();
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - start;
}"""


def time_controls(path: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
        page.goto(path.resolve().as_uri())
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return 1000 * next(each["value"] for each in metrics if each["name"] == "TaskDuration")

        for shown in ("as it opens", "all algorithms"):
            for view in ("dimensions", "ert", "why", "ecdf"):
                before, waited = busy(), page.evaluate(_CHANGE, view)
                print(f"{shown}, {view}: {waited:.0f} ms, {busy() - before:.0f} ms of CPU")
            page.select_option("#strategy", "all")
            page.click("#every")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    runs = as_loaded(baselines.read(list(baselines.descriptions())), "paper")
    start = time.process_time()
    with shared_chores() as chores:
        report = write_report(LoadedRuns(runs), folder, VerdictSettings(), chores=chores)
    seconds, size = time.process_time() - start, report.stat().st_size / 1e6
    print(f"{runs.height:,} runs: a page of {size:.1f} MB, with its files in {seconds:.0f} CPU s")
    time_controls(report)
