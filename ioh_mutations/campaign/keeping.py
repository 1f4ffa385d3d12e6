"""Putting a plan's own code into its folder, and making plans again from a folder alone."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from ioh_mutations import problems, samplers, strategies, usercode
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.store import kept_code
from ioh_mutations.store.manifest import Manifest, Piece
from ioh_mutations.usercode import snapshots


def keep_code(plan: Plan, manifest: Manifest, folder: Path) -> list[str]:
    """Save what the folder lacks, and say so. `manifest` is the plan's, in the folder's terms."""
    kinds: dict[str, Any] = {
        "strategy": plan.strategies,
        "sampler": plan.samplers,
        "function": plan.families,
    }
    parts = {(kind, part.name): part for kind, some in kinds.items() for part in some}
    saved, announced = [], {kept.home for kept in kept_code.records(folder) if kept.files}
    for piece in manifest.pieces():
        if not kept_code.is_whole(folder, piece):
            try:
                if not getattr(part := parts[piece[:2]], "travels", True):
                    raise TypeError("ioh cannot copy it")
                snapshot, trouble = snapshots.take(part), ""
            except Exception as error:  # the runs matter more
                snapshot, trouble = snapshots.Snapshot({}, [], [], []), usercode.describe(error)
            saved.append(kept_code.save(folder, piece, snapshot, trouble))
    kept_code.remove_outdated(folder, manifest)
    news = [kept._replace(files=[]) if kept.home in announced else kept for kept in saved]
    return list(kept_code.sentences(news, folder))


class Rebuilder:
    """Makes the strategies, samplers and problems of a folder. It runs the folder's code."""

    def __init__(self, folder: Path, manifest: Manifest, scratch: Path) -> None:
        self.folder, self.manifest, self.scratch = folder, manifest, scratch
        self.notes: list[str] = []
        self._pieces = {piece[:2]: piece for piece in manifest.pieces()}

    def make(self, kind: str, key: Any) -> Any:
        """`key` is a name, or a function's id. Raises `InputError` with the reason."""
        name = self.manifest.functions[key][0] if kind == "function" else key
        if piece := self._pieces.get((kind, name)):
            return self._restored(piece)
        if kind == "function":
            suite = self.manifest.settings.suite
            made: Any = problems.family(key if key in SUITES[suite].ids else name, suite)
        elif kind == "strategy":
            made = strategies.strategy(name).under(self.manifest.settings.protocol)
        else:
            made = samplers.sampler(name)
        if made.name != name:
            raise InputError(f"this release knows it as {made.name}")
        return made

    def _restored(self, piece: Piece) -> Any:
        snapshot = kept_code.read(self.folder, piece)
        with redirect_stdout(sys.stderr), usercode.naming_hangs():
            made, trouble = snapshots.restore(snapshot, Path(tempfile.mkdtemp(dir=self.scratch)))
        if trouble:
            self.notes.append(
                f"The {piece.kind} {piece.name} was rebuilt from its functions and saved values, "
                f"since its file does not run here: {trouble}"
            )
        return made


@contextmanager
def rebuilding(folder: Path, manifest: Manifest) -> Iterator[Rebuilder]:
    """The code runs from a scratch folder, which leaves no trace in this process's imports."""
    path = list(sys.path)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home = Path(scratch).resolve()
        try:
            yield Rebuilder(folder, manifest, home)
        finally:
            sys.path[:] = path
            for name, module in list(sys.modules.items()):
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(home)):
                    del sys.modules[name]
