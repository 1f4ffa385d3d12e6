"""Logs written by ioh itself, and ways to look at runs."""

import json
import os
import subprocess
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import ioh
import iohinspector
import numpy as np
import polars as pl

from ioh_mutations.logs.iohprofiler_in import open_logs
from ioh_mutations.tables import IDENTITY
from tests.logs import cocopp_offline


def table_of(source):
    return pl.concat(source.chunks()).sort(IDENTITY)


def read(path, **options):
    """The runs of a log, and the warnings as one text."""
    source = open_logs(path, **options)
    return table_of(source), " ".join(source.warnings())


def random_search(problem, rng):
    if isinstance(problem, ioh.problem.IntegerSingleObjective):
        points = rng.integers(0, 2, (40, problem.meta_data.n_variables))
    else:
        points = rng.uniform(-5, 5, (40, problem.meta_data.n_variables))
    return [problem(x) for x in points]


def log_with_ioh(folder, problems, search=random_search, name="random", **options):
    """Search each problem under ioh's logger, and return what each search returned."""
    rng = np.random.default_rng(1)
    logger = ioh.logger.Analyzer(
        root=str(folder.parent), folder_name=folder.name, algorithm_name=name, **options
    )
    results = []
    for problem in problems:
        problem.attach_logger(logger)
        results.append(search(problem, rng))
        problem.reset()
        problem.detach_logger()
    logger.close()
    return results


def spheres():
    return [ioh.get_problem(1, instance, 2) for instance in (1, 2, 3)]


def zip_up(folder, path, prefix=""):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*.*")):
            archive.write(file, prefix + file.relative_to(folder).as_posix())
    return path


def in_cocopp(folders, scratch):
    """What cocopp reads in these folders under its defaults, and what it warns of."""
    output = subprocess.run(
        [sys.executable, cocopp_offline.__file__, *folders],
        env={**os.environ, "XDG_CACHE_HOME": str(scratch / "cache")},
        cwd=scratch,
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    return json.loads(output.stdout.splitlines()[-1]), output.stderr


def inspected(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def inspector_areas(folder, budget, **scale):
    """Each algorithm's area by iohinspector.

    It integrates from 0 to `budget`, and lets evaluation 1 stand from 0. The mean over
    evaluations 1 to `budget` is its integral to `budget` + 1, less that first step.
    """
    data = inspected(folder).load(monotonic=True, include_meta_data=True)
    data = iohinspector.metrics.transform_fval(data, **scale)
    areas = iohinspector.metrics.get_aocc(
        data, budget + 1, free_vars=["algorithm_name"], return_as_pandas=False
    )
    first = data.filter(evaluations=1).group_by("algorithm_name").agg(pl.col("eaf").mean())
    return {
        name: (area * (budget + 1) - start) / budget
        for name, area, start in areas.join(first, on="algorithm_name").rows()
    }
