"""What other tools make of an export under their own defaults."""

import math
from zipfile import ZipFile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.runtimes import expected_runtimes
from ioh_mutations.logs.coco_out import export_coco
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.results.runs import load
from tests.analysis.synthetic import Source, run, table
from tests.logs.helpers import inspector_areas, read

VALUES = [3e22, 1e20, 5e9, 1e8, 40.0, 1.0, 1e-3, 1e-9]


@st.composite
def campaigns(draw):
    rows = []
    for instance in range(1, draw(st.integers(2, 5))):
        values = sorted(draw(st.sets(st.sampled_from(VALUES), min_size=1)), reverse=True)
        times = [1, *sorted(draw(st.sets(st.integers(2, 60), min_size=7, max_size=7)))]
        times = times[: len(values)]
        stop = "target" if values[-1] <= 1e-8 else draw(st.sampled_from(["stalled", "budget"]))
        fields = {"precision": math.inf} if values[-1] >= 1e20 else {"best_x": [0.5, 1.0]}
        spent = {"target": times[-1], "stalled": 70, "budget": 100}[stop]
        rows.append(run(times, values, instance=instance, stop=stop, evaluations=spent, **fields))
    return table(*rows)


@settings(max_examples=40)
@given(runs=campaigns())
def test_iohanalyzer_gets_our_ert_and_no_penalty_and_we_get_the_runs_back(tmp_path_factory, runs):
    (path,) = export_iohanalyzer([Source(runs)], tmp_path_factory.mktemp("zips"))
    with ZipFile(path) as archive:
        text = archive.read("es_gaussian/data_f1/IOHprofiler_f1_DIM2.dat").decode()
    blocks = text.split("evaluations raw_y\n")[1:]
    logged = [np.loadtxt(block.splitlines(), ndmin=2) for block in blocks]
    # IOHanalyzer 0.1.8 charges each failed run the largest count in the data file.
    longest = max(rows[-1, 0] for rows in logged)
    ours = expected_runtimes(load({"runs": Source(runs)}, curves=True).runs)
    for target, ert in ours["target", "ert"].rows():
        hits = [
            t[0] for rows in logged if len(t := rows[(rows[:, 1] <= target) & (rows[:, 0] > 0), 0])
        ]
        cost = sum(hits) + longest * (len(logged) - len(hits))
        assert ert == (cost / len(hits) if hits else math.inf)
    for rows, trace in zip(logged, runs["trace_precision"], strict=True):
        assert rows[:, 1].max() <= max([1e8, *trace.filter(trace < 1e20)])
        assert (np.diff(rows[:, 1]) <= 0).all()
    assert_frame_equal(read(path)[0], runs, check_exact=True)


def test_runs_outside_the_box_all_count_as_zero_in_iohinspector(tmp_path):
    runs = table(
        *(run([1], [3e20], precision=math.inf, instance=i) for i in (1, 2)),
        run([1, 2, 9], [3e21, 2e20, 1.0], instance=3),
    )
    (path,) = export_iohanalyzer([Source(runs)], tmp_path)
    with ZipFile(path) as archive:
        archive.extractall(tmp_path / "logs")
    (ours,) = areas(load({"runs": Source(runs)}).runs)["area"]
    assert inspector_areas(tmp_path / "logs", 100) == {"es / gaussian": pytest.approx(ours)}


def test_a_coco_export_ends_at_the_budget_and_reads_back_with_what_was_spent(tmp_path):
    runs = table(
        run([1, 9], [3e20, 2.0], stop="stalled", evaluations=40),
        run([1, 9], [5.0, 1e-9], stop="target", evaluations=9, instance=2),
    )
    (folder,) = export_coco([Source(runs)], tmp_path)
    assert "1:100|2.0, 2:9|1e-09" in (folder / "bbobexp_f1.info").read_text("ascii")
    found, warnings = read(folder)
    columns = "evaluations", "budget", "stop", "trace_evaluations"
    assert_frame_equal(found[columns], runs[columns])
    assert found["trace_precision"].to_list() == [[1e8, 2], [5, 1e-9]]
    assert not warnings
