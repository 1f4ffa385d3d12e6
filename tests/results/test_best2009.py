import json
import subprocess
import sys

import pytest

from ioh_mutations.analysis.measures import TARGETS
from ioh_mutations.results import best2009

_ASK_COCOPP = f"""
import json, sys
from tests.logs.cocopp_offline import refuse_network
sys.addaudithook(refuse_network)
from cocopp import bestalg, testbedsettings
testbedsettings.load_current_testbed("bbob", list)
best = bestalg.load_reference_algorithm("refalgs/best2009-bbob.tar.gz")
print("\\n" + json.dumps([[f, n, *map(float, e.detERT({TARGETS}))] for (n, f), e in best.items()]))
"""


def test_every_runtime_is_the_one_that_cocopp_reads(pytestconfig):
    command = [sys.executable, "-c", _ASK_COCOPP]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    expected = {
        (function, dimension, target): ert
        for function, dimension, *erts in json.loads(done.stdout.splitlines()[-1])
        for target, ert in zip(TARGETS, erts, strict=True)
        if ert < float("inf")
    }
    assert len(expected) > 800
    assert {tuple(key): ert for *key, ert in best2009.runtimes().rows()} == pytest.approx(expected)
