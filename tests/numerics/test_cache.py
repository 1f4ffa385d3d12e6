import os
import subprocess
import sys

DRAW = """
import numpy as np, ioh_mutations as im
from ioh_mutations.samplers.distributions import _draw
print(im.sampler("uniform").sample(np.random.default_rng(0), 1, 2), len(_draw.stats.cache_hits))
"""
FILL = """
from contextlib import suppress
from ioh_mutations.numerics.cache import compile_once
compile_once("one", lambda: print("one"))
with suppress(ZeroDivisionError):
    compile_once("broken", lambda: print("broken") or 1 / 0)
"""


def output(script, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)


def draw(cache):
    """The numbers, and whether their code came from the cache."""
    numbers, hits = output(DRAW, cache).rsplit(maxsplit=1)
    return numbers, int(hits)


def test_a_damaged_or_unwritable_cache_only_costs_a_compilation(tmp_path):
    numbers, hits = draw(tmp_path)
    assert hits == 0
    saved = next(tmp_path.rglob("*._draw-*"))
    saved.write_bytes(saved.read_bytes()[:20])
    assert draw(tmp_path) == (numbers, 0)
    assert draw(tmp_path) == (numbers, 1)
    assert draw(saved / "under a file") == (numbers, 0)


def test_only_what_no_process_has_finished_is_compiled_ahead(tmp_path):
    assert output(FILL, tmp_path).split() == ["one", "broken"]
    assert output(FILL, tmp_path).split() == ["broken"]
