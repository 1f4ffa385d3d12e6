"""COCO's reference: the lowest ERT of any entrant to BBOB 2009, for each function and target."""

import functools
import re
import tarfile
from importlib.util import find_spec
from pathlib import Path

import polars as pl

from ioh_mutations.analysis.measures import TARGETS
from ioh_mutations.problems.catalog import NOISY_SUITE
from ioh_mutations.tables import RUNS

NAME = "best 2009"
_COLUMNS = {"function": RUNS["function"], "dimension": RUNS["dimension"]}
_ARCHIVES = {"BBOB": "best2009-bbob.tar.gz", NOISY_SUITE: "best2009-bbob-noisy.tar.gz"}
_DATA_FILE = re.compile(r"bbob-bestalg_f(\d+)_d(\d+)\.dat$")


@functools.cache
def runtimes(suite: str = "BBOB") -> pl.DataFrame:
    """The `ert` by `function`, `dimension` and `target`. It is empty without the `coco` extra."""
    rows = []
    spec = find_spec("cocopp")  # importing it would ask the network
    path = Path(spec.origin).parent / "refalgs" / _ARCHIVES[suite] if spec and spec.origin else None
    if path and path.is_file():
        with tarfile.open(path) as archive:
            for member in archive:
                if (name := _DATA_FILE.search(member.name)) and (
                    file := archive.extractfile(member)
                ):
                    # A line starts with an ERT, and the lowest target that it reaches.
                    lines = [line.split() for line in file if line[:1].isdigit()]
                    for target in TARGETS:
                        reached = (
                            float(ert) for ert, to, *_ in lines if float(to) <= target * (1 + 1e-9)
                        )
                        if ert := next(reached, None):
                            rows.append((int(name[1]), int(name[2]), target, ert))
    return pl.DataFrame(
        rows, _COLUMNS | {"target": pl.Float64(), "ert": pl.Float64()}, orient="row"
    )


def runtimes_for(runs: pl.DataFrame) -> pl.DataFrame:
    """The `runtimes` on those of these runs' functions and dimensions that are COCO's."""
    tables = (
        runtimes(suite).join(runs.filter(suite=suite), list(_COLUMNS), "semi")
        for suite in _ARCHIVES
        if suite == "BBOB" or suite in runs["suite"]  # an archive is read only if it is needed
    )
    return pl.concat(tables).sort(*_COLUMNS, -pl.col("target"))
