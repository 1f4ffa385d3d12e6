import ast
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from ioh_mutations.numerics import cache

PACK = """
from ioh_mutations.numerics.arrays import lane_array
from ioh_mutations.numerics.packing import Packed, _pack
print(Packed((1.5, lane_array(2)))._memory[0], len(_pack.stats.cache_hits))
"""
FILL = """
from contextlib import suppress
from ioh_mutations.numerics.cache import compile_once
compile_once("one", lambda: print("one"))
with suppress(ZeroDivisionError):
    compile_once("broken", lambda: print("broken") or 1 / 0)
"""


def output(script, folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)


def pack(folder, before=""):
    """What a small kernel wrote, and whether its code came from the cache."""
    numbers, hits = output(before + PACK, folder).rsplit(maxsplit=1)
    return numbers, int(hits)


def test_a_damaged_or_unwritable_cache_only_costs_a_compilation(tmp_path):
    numbers, hits = pack(tmp_path)
    assert hits == 0
    saved = next(tmp_path.rglob("*._pack-*"))
    saved.write_bytes(saved.read_bytes()[:20])
    assert pack(tmp_path) == (numbers, 0)
    assert pack(tmp_path) == (numbers, 1)
    assert pack(saved / "under a file") == (numbers, 0)


def test_only_what_no_process_has_finished_is_compiled_ahead(tmp_path):
    assert output(FILL, tmp_path).split() == ["one", "broken"]
    assert output(FILL, tmp_path).split() == ["broken"]


@pytest.mark.skipif(os.name != "posix", reason="the test needs rlimits and flock")
def test_a_full_disk_leaves_a_usable_cache_which_needs_no_locks(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"
    no_locks = "import fcntl; fcntl.flock = fcntl.lockf = lambda *_: 1 / 0"
    numbers, _ = pack(tmp_path, full)
    assert not [*tmp_path.rglob("*._pack-*"), *tmp_path.rglob("draft-*")]
    assert pack(tmp_path, no_locks) == (numbers, 0)
    assert list(tmp_path.rglob("*._pack-*"))


def test_an_edit_to_any_constant_of_a_kernel_renames_the_cache(tmp_path, monkeypatch):
    package = tmp_path / "ioh_mutations"
    others = shutil.ignore_patterns("__pycache__", "baselines_data")
    shutil.copytree(Path(cache.__file__).parents[1], package, ignore=others)
    monkeypatch.setattr(cache, "__file__", str(package / "numerics" / "cache.py"))

    def name_after_editing(file):
        with (package / file).open("a") as source:
            source.write("EDITED = 1\n")
        return cache._sources_digest()

    names = [cache._sources_digest()]
    assert name_after_editing("cli/status.py") == names[0]
    names += map(name_after_editing, ["limits.py", "numerics/lanes.py", "runtime/referee.py"])
    assert len(set(names)) == 4


def test_every_constant_that_compiled_code_reads_is_from_a_file_in_the_name():
    """From the kernels' bodies, where `kernel_sources` goes by the text of the imports."""
    package = Path(cache.__file__).parents[1]
    covered, read = cache.kernel_sources(package), set()
    for path in covered:
        tree = ast.parse(path.read_bytes())
        homes = {
            name.asname or name.name: (node.module, name.name)
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and str(node.module).startswith("ioh_mutations")
            for name in node.names
        }
        compiled = (
            node
            for node in ast.walk(tree)
            if {"kernel", "helper", "inline"}
            & {ast.unparse(each) for each in getattr(node, "decorator_list", ())}
        )
        for statement in (statement for node in compiled for statement in node.body):
            used = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
            for module, name in map(homes.get, used & homes.keys()):
                place = package.parent.joinpath(*module.split("."))
                read.add(place / f"{name}.py" if place.is_dir() else place.with_suffix(".py"))
    assert package / "limits.py" in read
    assert read <= set(covered)


@pytest.mark.skipif(os.name != "posix", reason="elsewhere both processes compile")
def test_a_process_waits_for_another_that_compiles_the_same_code_but_not_for_ever(
    tmp_path, monkeypatch
):
    class Waited(BaseException):
        pass

    def sleep(_):
        raise Waited

    monkeypatch.setattr(cache, "time", SimpleNamespace(monotonic=time.monotonic, sleep=sleep))
    with cache._taking_turns(tmp_path / "lock"):
        with pytest.raises(Waited), cache._taking_turns(tmp_path / "lock"):
            pass
        with cache._taking_turns(tmp_path / "other"):
            pass
        monkeypatch.setattr(cache, "_LONGEST_WAIT", 0)
        with cache._taking_turns(tmp_path / "lock"):
            pass
