import os
import pickle
import subprocess
import sys

import pytest

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from tests.campaign.helpers import run

SOURCE = '''from __future__ import annotations
import dataclasses, functools
import numpy as np
import neighbour
from scipy import stats

WORDS = {"one", "two", "three", "four"}
UNUSED = 1

def twice(function):
    return lambda x: 2 * function(x)

@functools.cache
def cached():
    return 3

@twice
def helper(x):
    return x + 4 + cached()

class Base:
    @functools.cached_property
    def offset(self):
        return 5

@dataclasses.dataclass
class Thing(Base):
    """Words on it."""
    k: int = 6
    table = np.array([7.0])
    law = stats.t(8)

    def value(self, extra=9):
        found = sum(word in {"one", "ten"} for word in WORDS)
        return helper(self.k) + neighbour.shift() + self.offset + extra + found

    def later(self):
        import late
        return late.VALUE
'''
FILES = {
    "main.py": SOURCE,
    "neighbour.py": "def shift():\n    return 10\n",
    "late.py": "VALUE = 11",
}


def write(folder, old="", new=""):
    folder.mkdir(exist_ok=True)
    assert any(old in text for text in FILES.values())
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return f"{folder / 'main.py'}:Thing"


def digest(*arguments):
    return usercode.fingerprint(usercode.load(write(*arguments))())


@pytest.mark.parametrize(
    "old", ["2 *", "return 3", "+ 4", "return 5", "= 6", "7.0", "t(8", "=9", "n 10", "= 11"]
)
def test_any_change_in_behaviour_changes_the_fingerprint(tmp_path, old):
    new = "".join("1" + char if char.isdigit() else char for char in old)
    assert digest(tmp_path) != digest(tmp_path, old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [("Words on it", "Others"), ("UNUSED = 1", "# moved down\n\n\nUNUSED = 2"), ("", "")],
)
def test_comments_and_folders_leave_the_fingerprint(tmp_path, old, new):
    assert digest(tmp_path / "a") == digest(tmp_path / "b é", old, new)


def test_a_file_never_gets_the_neighbour_of_another_folder(tmp_path):
    usercode.load(write(tmp_path / "a"))
    with pytest.raises(InputError, match=r"imports late, and would get .*Rename"):
        usercode.load(write(tmp_path / "b", "= 11", "= 12"))


def test_neighbours_imported_at_the_top_may_share_a_name(tmp_path):
    first = usercode.load(write(tmp_path / "a"))()
    second = usercode.load(write(tmp_path / "b", "return 10", "return 110"))()
    assert second.value() - first.value() == 100


def test_another_process_has_the_same_fingerprint_and_needs_no_file(tmp_path, monkeypatch):
    reference = write(tmp_path / "code")
    module = tmp_path / "code" / "importable_one.py"
    module.write_text("def f():\n    return 12\n", encoding="utf-8")
    monkeypatch.chdir(module.parent)
    things = usercode.load(reference)(), usercode.load("importable_one:f")
    pickled = usercode.dumps(things)
    module.unlink()
    script = (
        "import pickle, sys; from ioh_mutations import usercode\n"
        "a, b = pickle.loads(sys.stdin.buffer.read())\n"
        "print(a.value(), b(), usercode.fingerprint(usercode.load(sys.argv[1])()))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, reference],
        input=pickled,
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "12345"},
        check=True,
    )
    expected = usercode.fingerprint(usercode.clone(things[0]))
    assert result.stdout.decode().split() == ["51", "12", expected]
    assert pickle.loads(pickled)[1]() == 12


def test_compiled_code_in_a_file_leaves_no_unreadable_cache(tmp_path):
    (tmp_path / "a.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1", encoding="utf-8"
    )
    function = usercode.load(f"{tmp_path / 'a.py'}:f")
    before = usercode.fingerprint(function)
    assert function(1) == 2 and usercode.fingerprint(function) == before
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding, capsys):
    (tmp_path / "é a.py").write_bytes('print("noise")\r\nX = "é"\r\n'.encode(encoding))
    assert usercode.load(f"{tmp_path}\\é a.py:X") == "é"
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("source", "reference", "cause"),
    [
        ("", "b.py:X", "no file b.py"),
        ("", "a.py", "file.py:Name"),
        ("", "a.txt/b:X", "neither a module"),
        ("", "no_such_module:X", "No module named"),
        ("Mine = 1", "a.py:mine", "Did you mean 'Mine'"),
        ("\n1 / 0", "a.py:X", r"ZeroDivisionError.*a.py, line 2"),
        ("def (", "a.py:X", "SyntaxError.*line 1"),
        ("raise SystemExit(0)", "a.py:X", "SystemExit"),
    ],
)
def test_bad_references_are_refused(tmp_path, monkeypatch, source, reference, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.py").write_text(source, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        usercode.load(reference)


ANNOTATED = """
import dataclasses, typing

class Pair(typing.NamedTuple):
    left: int = 1

@dataclasses.dataclass
class Plain:
    scale: float = 2.0

    def sample(self, rng, size: int, n: int):
        return self.scale * Pair().left * rng.standard_normal((size, n))

def nested(rng, size, n):
    class Inner:
        scale = 2.0
    return Inner.scale * rng.standard_normal((size, n))
"""
# What version 0.1.0 gives, by the version of Python.
RELEASED = {
    (3, 11): {"Plain": "0c50960b28d0a5f4", "nested": "0cd2baca77fb4011"},
    (3, 14): {"Plain": "247a24632ef28d9d", "nested": "5a0e6451f328f434"},
}


@pytest.mark.parametrize("name", ["Plain", "nested"])
def test_moving_a_class_down_its_file_changes_nothing(tmp_path, name):
    file, marks = tmp_path / "mine.py", []
    for source in (ANNOTATED, "# why\n" * 300 + ANNOTATED, ANNOTATED.replace("2.0", "3.0")):
        file.write_text(source, encoding="utf-8")
        marks.append(usercode.fingerprint(usercode.load(f"{file}:{name}")))
    assert marks[0] == marks[1] != marks[2]


@pytest.mark.parametrize("name", ["Plain", "nested"])
def test_the_fingerprints_of_the_first_release_are_known(tmp_path, name):
    released = RELEASED.get(sys.version_info[:2]) or pytest.skip("not recorded for this Python")
    (tmp_path / "mine.py").write_text(ANNOTATED, encoding="utf-8")
    mark = usercode.fingerprint(usercode.load(f"{tmp_path / 'mine.py'}:{name}"))
    assert usercode.earlier_fingerprint(mark, 1) == released[name]


@pytest.mark.parametrize(
    "call", ["np.random.default_rng().triangular(1, 0, -1)", "np.random.choice([])", "eval('1/0')"]
)
def test_an_error_inside_a_library_is_placed_in_the_users_file(call, tmp_path):
    (tmp_path / "mine.py").write_text(f"import numpy as np\ndef f():\n    {call}", encoding="utf-8")
    with pytest.raises((ValueError, ZeroDivisionError)) as caught:
        usercode.load(f"{tmp_path / 'mine.py'}:f")()
    assert usercode.describe(caught.value).endswith("(mine.py, line 3)")


def test_an_error_of_a_users_function_is_placed_in_its_file(tmp_path):
    source = "def f(x):\n    return 1 / (len(x) - 3) + 2 / int(x[0] == 0)"
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    chosen = {"problems": f"{tmp_path / 'mine.py'}:f(optimum=-9)", "functions": None}
    chosen |= {"strategies": "one-plus-one", "samplers": "gaussian", "instances": 1}
    with pytest.raises(InputError, match=r"mine.py, line 2"):
        run(tmp_path / "out", dims=3, **chosen)
    assert "mine.py, line 2" in run(tmp_path / "out", dims=2, **chosen).failures[0].error
