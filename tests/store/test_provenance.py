"""What a store knows of the machines and the code that made its runs."""

from ioh_mutations.store import manifest
from tests.campaign.helpers import cli, run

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
