"""Whatever happens to a log, reading it gives sound runs or a clear error."""

import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ioh_mutations import InputError
from ioh_mutations.analysis.areas import areas
from ioh_mutations.logs.coco_out import export_coco
from ioh_mutations.logs.iohprofiler_in import open_logs
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.results.runs import load
from ioh_mutations.tables import RUNS
from tests.analysis import synthetic
from tests.logs.helpers import table_of, zip_up

WORDS = rb"""- 0 -1 1.5 1e400 1e-400 0e99999999999999999999 99999999999999999999 nan inf None null
true [] {} [[1]] "" "x" "\ud800" ../.. % = , : | ' " \ evaluations""".split()
WORDS += [b"", b"\0", b"\n", b"\xff", b"\xff\xfe", b"9" * 5_000, "\u2028\u00a0".encode()]
TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\[[^\[\]]*\]')


@st.composite
def mutated(draw, data):
    rng = draw(st.randoms(use_true_random=True))
    for _ in range(rng.randint(1, 3)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 1, 10, 100, len(data)])
        if rng.random() < 0.7 and (tokens := list(TOKEN.finditer(data))):
            start, end = rng.choice(tokens).span()
        data = data[:start] + rng.choice([*WORDS, data[start:end] * 2]) + data[end:]
    return data


@pytest.fixture(scope="module", params=["ioh", "ours", "info", "zip"])
def original(request, pristine_log, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    runs = synthetic.campaign(samplers=["gaussian"], functions=[1], instances=[1, 2])
    if request.param == "ioh":
        shutil.copytree(pristine_log, folder / "log")
    elif request.param == "ours":
        (path,) = export_iohanalyzer([synthetic.Source(runs)], tmp_path_factory.mktemp("zips"))
        shutil.unpack_archive(path, folder)
    elif request.param == "info":
        export_coco([synthetic.Source(runs)], folder)
    else:
        zip_up(pristine_log, folder / "log.zip")
    suffixes = (".json", ".info", ".dat", ".tdat", ".zip")
    return folder, sorted(path for path in folder.rglob("*") if path.suffix in suffixes)


@settings(max_examples=120)
@given(data=st.data(), bounds=st.sampled_from([None, (0, 100), (0, np.inf)]))
def test_a_mutated_log_gives_sound_runs_or_a_clear_error(original, data, bounds):
    folder, files = original
    path = data.draw(st.sampled_from(files))
    intact = path.read_bytes()
    path.write_bytes(data.draw(mutated(intact)))
    try:
        source = open_logs(folder, bounds=bounds)
        runs = table_of(source)
        result = areas(load({"log": source}).runs)
    except InputError as error:
        assert str(folder) in str(error)
        return
    finally:
        path.write_bytes(intact)
    assert runs.schema == RUNS
    assert result["area"].is_between(0, 1).all()
    for run in runs.iter_rows(named=True):
        assert (np.diff([0, *run["trace_evaluations"], run["evaluations"] + 1]) > 0).all()
        assert (np.diff(run["trace_precision"]) <= 0).all()
        assert np.isfinite(run["trace_precision"]).all()


@settings(max_examples=30)
@given(data=st.data())
def test_damage_to_one_log_leaves_the_other_whole(original, data, tmp_path_factory):
    folder, files = original
    runs = synthetic.campaign(samplers=["laplace"], functions=[2], instances=[1, 2, 3])
    both = tmp_path_factory.mktemp("both")
    shutil.copytree(folder, both / "damaged")
    export_iohanalyzer([synthetic.Source(runs)], both / "sound")
    path = data.draw(st.sampled_from([file for file in files if file.suffix != ".zip"] or [None]))
    if path:
        (both / "damaged" / path.relative_to(folder)).write_bytes(
            data.draw(mutated(path.read_bytes()))
        )
    found = table_of(open_logs(both, bounds=(0, np.inf))).filter(sampler="laplace")
    assert found.sort("instance")["precision"].equals(runs.sort("instance")["precision"])
