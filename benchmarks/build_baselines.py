"""Build the shipped baselines of a protocol from its campaign, for each dimension that is complete.

    ioh-mutations run --preset paper --protocol controlled --out runs --no-outputs
    python benchmarks/build_baselines.py runs

The campaign may still be running. The same runs always give the same files.
"""

import argparse
from dataclasses import asdict
from pathlib import Path

import polars as pl

from ioh_mutations import InputError
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.results import baselines
from ioh_mutations.results.runs import load
from ioh_mutations.store.manifest import written_revisions
from ioh_mutations.store.reader import Store
from ioh_mutations.text.ranges import spell_ranges


def build(folder: Path, out: Path | None, instances: str | None, dims: str | None) -> None:
    store = Store.open(folder)
    settings = store.manifest.settings
    plan = make_plan(preset="paper", instances=instances, dims=dims)
    strategies, samplers = ([x.name for x in axis] for axis in (plan.strategies, plan.samplers))
    runs = load({folder.name: store}, curves=True).runs.filter(
        pl.col("strategy").is_in(strategies),
        pl.col("sampler").is_in(samplers),
        pl.col("function").is_in(plan.grid.functions),
        pl.col("instance").is_in(plan.instances),
        repetition=1,
    )
    needed = plan.grid.size // len(plan.dimensions)
    for dimension in plan.dimensions:
        part = runs.filter(dimension=dimension)
        if part.height < needed:
            print(f"{dimension}-D: left out, with {part.height:,} of {needed:,} runs")
            continue
        chosen = f"--dims {dimension} --instances {spell_ranges(plan.instances)}"
        flags = f"--budget {settings.budget} --seed {settings.seed} --engine {settings.engine}"
        flags += f" --protocol {settings.protocol}"
        flags += "" if settings.early_stop else " --no-early-stop"
        flags += " --every-improvement" if settings.every_improvement else ""
        description = {
            "dimension": dimension,
            "strategies": strategies,
            "samplers": samplers,
            "functions": spell_ranges(plan.grid.functions),
            "instances": spell_ranges(plan.instances),
            "settings": asdict(settings),
            "versions": store.description()["versions"],
            "rebuild": f"ioh-mutations run --preset paper {chosen} {flags} --no-outputs --out runs"
            f" && python benchmarks/build_baselines.py runs {chosen}",
        }
        revisions = {key: r for key, r in store.manifest.revisions.items() if key[1] == dimension}
        description |= written_revisions(revisions)
        path = baselines.write(part, description, out or baselines.folder_of(settings.protocol))
        print(f"{dimension}-D: {part.height:,} runs, {path.stat().st_size / 1e6:.2f} MB in {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("store", type=Path)
    parser.add_argument("--out", type=Path, help="default: the package's own folder")
    parser.add_argument("--instances", help="default: 1-100")
    parser.add_argument("--dims", help="default: the paper's six")
    given = parser.parse_args()
    try:
        build(given.store, given.out, given.instances, given.dims)
    except InputError as error:
        parser.error(str(error))
