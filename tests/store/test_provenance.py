"""What a store knows of the machines and the code that made its runs."""

import pytest

from ioh_mutations.samplers import sampler
from ioh_mutations.store import manifest
from ioh_mutations.usercode import fingerprints
from tests.campaign.helpers import cli, run, stored

ONE = {"strategies": "cma", "functions": 1, "dims": 2}


def test_runs_of_two_processor_types_are_not_joined_in_silence(tmp_path, monkeypatch, capsys):
    for number, name in enumerate(["zen", "zen", "lake"], 1):
        monkeypatch.setattr(manifest, "_processor", lambda name=name: name)
        run(tmp_path / str(number), **ONE, instances=number)
    out = tmp_path / "all"
    assert "processor" not in cli("merge", tmp_path / "1", tmp_path / "2", "--out", out).stderr
    for sources, target in (("13", tmp_path / "new"), ("3", out)):
        merged = cli("merge", *(tmp_path / name for name in sources), "--out", target)
        assert merged.exit_code == 0 and "processor (zen and lake)" in merged.stderr
    assert "processor zen, lake" in cli("status", out).stdout
    run(tmp_path / "1", **ONE)
    assert "processor (zen and lake)" in capsys.readouterr().err


def test_a_store_that_names_no_processor_differs_from_none():
    now = manifest.current_versions()
    earlier = {key: value for key, value in now.items() if key != "processor"}
    assert now["processor"] and manifest.version_changes([earlier, now]) == ""


@pytest.mark.parametrize("name", ["{}", "mirrored({})"])
def test_a_store_with_a_released_fingerprint_resumes(tmp_path, monkeypatch, name):
    source = "class Mine:\n def sample(self, rng, size, n): return rng.normal(0, {}, (size, n))"
    file, marks = tmp_path / "mine.py", []
    choice = ONE | {"samplers": name.format(f"{file}:Mine")}
    # Two texts that give two fingerprints stand for the two ways of taking one.
    for scale in ("1", "1.0"):
        file.write_text(source.format(scale), encoding="utf-8")
        marks.append(sampler(f"{file}:Mine").fingerprint)
        if scale == "1":
            run(tmp_path / "out", **choice, instances=1)
    monkeypatch.setattr(fingerprints, "_RELEASED", _Fixed({marks[1]: marks[0]}))
    assert run(tmp_path / "out", **choice) == (4, 1, [])
    assert len(stored(tmp_path / "out")) == 5


class _Fixed(dict):
    def __setitem__(self, key, value):
        pass
