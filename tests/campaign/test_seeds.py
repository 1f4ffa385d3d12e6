"""Results belong to the code, and not to its path or its name."""

import json
import shutil
import sys
from pathlib import Path

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations import usercode
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.runner import run_plan
from ioh_mutations.store.merge import merge
from ioh_mutations.store.reader import Store
from tests.campaign.helpers import run, stored

# Release 0.1.0 made `format-2` from `campaign.toml`, on Python 3.11.
RELEASED = Path(__file__).parents[1] / "store" / "own-code"
TINY = {"strategies": "one-plus-one", "functions": 1, "dims": 2, "instances": "1-3", "budget": 20}
QUIET = {"workers": 1, "outputs": False, "progress": False}


def results(folder, **filters):
    runs = stored(folder).filter(True, **filters)
    return sorted(runs["instance", "evaluations", "precision", "best_x"].rows())


def test_other_paths_and_names_give_the_same_runs(tmp_path):
    texts = {name: (RELEASED / name).read_text("utf-8") for name in ("mine.py", "campaign.toml")}
    for home, file, words in (
        ("a", "mine.py", {}),
        ("b", "new ideas.py", {"Wide": "Broad", "walk": "stroll", "bowl": "dish"}),
    ):
        (tmp_path / home).mkdir()
        for name, text in texts.items():
            for old, new in (words | {"mine.py": file}).items():
                text = text.replace(old, new)
            (tmp_path / home / name.replace("mine.py", file)).write_text(text, encoding="utf-8")
        assert (
            im.run(tmp_path / home / "campaign.toml", out=tmp_path / home / "out", **QUIET).ran == 8
        )
    assert results(tmp_path / "a/out") == results(tmp_path / "b/out")
    assert 'dims = "2"' in (tmp_path / "a/out/commands.txt").read_text("utf-8")


def normal(rng, size, n):
    return rng.standard_normal((size, n))


def test_a_users_sampler_shares_no_seed_with_a_baseline_unless_that_is_asked_for(tmp_path):
    chosen = TINY | {"samplers": ["gaussian", "scaled(gaussian, 1.0000000001)", normal]}
    for common, distinct in ((False, 9), (True, 3)):
        out = tmp_path / str(common)
        run_plan(make_plan(common_seeds=common, **chosen), out, workers=1, progress=False)
        ours = stored(out).filter(pl.col("sampler") != "normal")
        assert ours["precision"].round_sig_figs(4).n_unique() == min(distinct, 6)
        assert im.verify(out, workers=1, progress=False).identical == 9
    with pytest.raises(im.InputError, match="same seeds"):
        run(tmp_path / "True", **chosen)


def test_two_functions_never_share_their_seeds(tmp_path):
    twins = [im.problems.custom(lambda x: x @ x, 2, optimum=0, x0=[3, 4], name=k) for k in "abc"]
    chosen = TINY | {"functions": None, "samplers": "gaussian"}
    run(tmp_path / "out", problems=twins[:2], **chosen)
    run(tmp_path / "out", problems=twins[:0:-1], **chosen | {"instances": "1-4"})
    runs = stored(tmp_path / "out")
    assert runs.height == runs["precision"].n_unique() == 11
    assert im.verify(tmp_path / "out", workers=1, progress=False).identical == 11


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "copy"))
    return Path("format-2")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its fingerprints are of bytecode")
def test_a_released_folder_goes_on_with_its_seeds_and_fingerprints(released):
    before, old = stored(released), Store.open(released).manifest
    assert "no copy of its code" in str(im.verify(released, workers=1, progress=False))
    assert im.run("campaign.toml", out=released, **QUIET) == (0, 8, [])
    assert im.verify(released, workers=1, progress=False).ok
    next(released.glob("runs/*.parquet")).unlink()
    assert im.run("campaign.toml", out=released, **QUIET) == (8, 0, [])
    assert stored(released)["precision"].to_list() == pytest.approx(before["precision"].to_list())
    now = Store.open(released).manifest
    assert (now.format, list(now.pieces())) == (2, list(old.pieces()))

    im.run("campaign.toml", out="new", **QUIET)
    with pytest.raises(im.InputError, match="has other seeds"):
        merge([released, Path("new")], Path("both"))


def test_a_released_folder_on_another_python_is_not_to_be_overwritten(released):
    manifest = json.loads((released / "campaign.json").read_text("utf-8"))
    manifest["versions"][0]["python"] = "3.10.0"
    (released / "campaign.json").write_text(json.dumps(manifest), encoding="utf-8")
    Path("mine.py").write_text(Path("mine.py").read_text("utf-8").replace("-3", "-4"), "utf-8")
    with pytest.raises(im.InputError, match=r"begun on Python 3\.10") as refusal:
        im.run("campaign.toml", out=released, **QUIET)
    assert "overwrite" not in str(refusal.value)


MODERN = '''
import abc, dataclasses, enum, functools, pathlib, typing

class Kind(enum.Enum):
    WIDE = 2

class Pair(typing.NamedTuple):
    left: float = 1.5

class Base(abc.ABC):
    @functools.cached_property
    def names(self):
        """Python 3.13 strips
        this docstring."""
        return [f"{word!r:>{WIDTH}}" for word in ("a", "b")]

WIDTH, HOME = 4, pathlib.PurePosixPath("data")
double, half = (lambda x: 2 * x), (lambda x: x / 2)

@dataclasses.dataclass(order=True)
class Mine(Base):
    kind: Kind = Kind.WIDE
    pair: Pair = Pair()

    def sample(self, rng, size: int, n: int):
        self.home = HOME
        return half(sum(k * Pair().left for k in range(size)) or super().names)
'''


def test_the_same_source_has_the_same_fingerprint_on_every_python(tmp_path):
    def digest(old="", new=""):
        (tmp_path / "mine.py").write_text(MODERN.replace(old, new), encoding="utf-8")
        return usercode.fingerprint(usercode.load(f"{tmp_path / 'mine.py'}:Mine")())

    assert digest() == digest("2 * x", "3 * x") == "1c174dc2694f35a0"  # taken on 3.11 and on 3.13
    edits = {"x / 2": "x / 3", "WIDE = 2": "WIDE = 3", "1.5": "2.5", "!r": "", '"data"': '"more"'}
    assert len({digest(), *(digest(*edit) for edit in edits.items())}) == 6
