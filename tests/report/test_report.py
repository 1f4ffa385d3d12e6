"""The report, down to how a browser shows it."""

import re
import shutil
from itertools import combinations

import polars as pl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.cli.app import app
from ioh_mutations.report import style
from ioh_mutations.report.sections import write_report
from ioh_mutations.results.runs import load
from tests.analysis.synthetic import SAMPLERS, STRATEGIES, Source, campaign, run, store, table

MARKUP = r"<b>=1+1</b> $\x$ ../" + "long-" * 30
FIGURES = ("verdicts", "ecdf", "areas-by-group", "areas-by-dimension", "differences")
CASES = {
    2: {"strategies": ["cma"], "samplers": ["gaussian", MARKUP]},
    24: {"strategies": STRATEGIES, "samplers": SAMPLERS, "budget": 10_000},
}


@pytest.fixture(scope="module", params=CASES, ids="{}-algorithms".format)
def written(request, tmp_path_factory):
    """The folder of a report, and its figures by name."""
    runs = campaign(functions=range(1, 25), instances=(1, 2), **CASES[request.param])
    folder, figures, save = tmp_path_factory.mktemp("report"), {}, style.save
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(style, "save", lambda f, stem: save(figures.setdefault(stem.name, f), stem))
        write_report(load({"runs": Source(runs, 999)}, curves=True), folder, VerdictSettings())
    return folder, figures


def test_figures_and_tables_are_saved_beside_the_page(written):
    folder, figures = written
    assert {*FIGURES, "convergence-2d-cma"} <= set(figures)
    for name in figures:
        assert (folder / "figures" / f"{name}.png").read_bytes()[1:4] == b"PNG"
        assert (folder / "figures" / f"{name}.pdf").read_bytes()[1:4] == b"PDF"
    for name in ("verdicts", "areas", "areas-by-group", "ert", "success-rates", "rho", "settings"):
        assert pl.read_csv(folder / "tables" / f"{name}.csv").height
        assert r"\bottomrule" in (folder / "tables" / f"{name}.tex").read_text("utf-8")
    assert pl.read_csv(folder / "tables" / "rho.csv")["rho"].unique().to_list() == [2**0.5]


def test_no_text_in_a_figure_overlaps_or_is_cut_off(written, monkeypatch):
    for name, figure in written[1].items():
        drawn = []
        monkeypatch.setattr(
            RendererAgg, "draw_text", lambda *_, mtext, to=drawn, **__: to.append(mtext)
        )
        with style.theme():
            FigureCanvasAgg(figure).draw()
            boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in drawn]
        assert len(boxes) > 5
        for text, box in boxes:
            assert figure.bbox.count_contains(box.corners()) == 4, (name, text)
        for (one, a), (other, b) in combinations(boxes, 2):
            assert not a.overlaps(b), (name, one, other)


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if found is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


_FAULTS = """() => {
    const faults = [], all = selector => [...document.querySelectorAll(selector)];
    all("details").forEach(fold => fold.open = true);
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
    for (const item of all("h1, h2, p, summary, figcaption, th, td"))
        if (item.scrollWidth > item.clientWidth + 1) faults.push("spills: " + item.textContent);
    for (const image of all("img"))
        if (!image.naturalWidth || image.width > innerWidth) faults.push("cut off: " + image.alt);
    for (const item of all("table"))
        if (getComputedStyle(item.parentElement).overflowX != "auto") faults.push("cannot scroll");
    let bottom = -Infinity;
    for (const item of all("h1, h2, p, nav, summary, img, figcaption, table, footer")) {
        const box = item.getBoundingClientRect();
        if (box.top < bottom - 1) faults.push("overlaps: " + item.textContent.slice(0, 50));
        bottom = box.bottom;
    }
    return faults;
}"""
_NEED_SCROLLING = """[...document.querySelectorAll("body > .scroll")]
    .filter(box => box.scrollWidth > box.clientWidth).length"""


@pytest.mark.parametrize("width", [360, 1400])
def test_a_browser_shows_it_whole_and_asks_for_nothing(written, browser, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    seen, address = [], (written[0] / "report.html").as_uri()
    page.on("request", lambda request: seen.append(request.url))
    page.on("console", lambda message: seen.append(message.text))  # tells of blocked requests
    page.goto(address)
    assert page.evaluate(_FAULTS) == []
    if width > 1000 and MARKUP not in page.inner_text("body"):
        assert page.evaluate(_NEED_SCROLLING) == 0
    assert [url for url in seen if not url.startswith("data:")] == [address]
    assert page.locator("img").count() == len(written[1])
    assert page.locator("b, script").count() == 0
    assert "has the largest mean area" in page.locator("h1 + p").inner_text()
    assert (MARKUP in page.inner_text("body")) == (len(written[1]) == len(FIGURES) + 1)
    page.close()


def test_a_sampler_keeps_its_colour_whatever_it_stands_beside():
    alone, among = style.colours(["new", "uniform"]), style.colours([*SAMPLERS, "new"])
    assert alone.items() <= among.items()
    assert len(set(among.values())) == 7


def test_a_single_run_of_one_evaluation_has_a_report_that_replaces_the_last(tmp_path):
    folder = store(tmp_path / "one", table(run([1], [1.0], budget=1, evaluations=1)))
    (folder / "figures").mkdir()
    for name in ("verdicts.png", "mine.png"):
        (folder / "figures" / name).touch()
    (folder / "report.html").write_text(
        '<meta name="saved" content="figures/verdicts.png">', "utf-8"
    )
    result = CliRunner().invoke(app, ["report", str(folder)])
    assert (result.exit_code, result.stdout.strip()) == (0, str(folder / "report.html"))
    assert re.search(
        r"es / gaussian has a mean area of 0\.500\.", (folder / "report.html").read_text("utf-8")
    )
    assert (folder / "figures" / "mine.png").exists()
    assert not (folder / "figures" / "verdicts.png").exists()
