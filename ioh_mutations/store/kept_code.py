"""The copy of users' code in a campaign's folder. Nothing here runs it."""

import base64
import hashlib
import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ioh_mutations.errors import InputError
from ioh_mutations.store.files import write_whole
from ioh_mutations.store.manifest import Manifest, Piece
from ioh_mutations.usercode.snapshots import Snapshot

FOLDER = "source"
_RECORDS = "records"


class AlteredError(InputError):
    """The copy is not as it was written."""


class Kept(NamedTuple):
    piece: Piece
    home: str  # the folder of its files, which is named after their checksum
    files: list[str]
    places: list[str]
    states: list[str]
    without_source: list[str]
    trouble: str  # why it could not be saved, if it could not

    def paths(self) -> list[str]:
        return [f"{FOLDER}/{self.home}/{name}" for name in self.files]


def _checksum(files: dict[str, bytes]) -> str:
    # git may change the line endings of a folder that is shared.
    sums = {
        n: hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest() for n, data in files.items()
    }
    return hashlib.sha256(json.dumps(sums, sort_keys=True).encode()).hexdigest()[:16]


def _record(folder: Path, piece: Piece) -> Path:
    key = hashlib.sha256(json.dumps(piece).encode()).hexdigest()[:16]
    return folder / FOLDER / _RECORDS / f"{key}.record"


def save(folder: Path, piece: Piece, snapshot: Snapshot, trouble: str = "") -> Kept:
    states = [base64.b64encode(state).decode() for state in snapshot.states]
    home, names = _checksum(snapshot.files), sorted(snapshot.files)
    kept = Kept(piece, home, names, snapshot.places, states, snapshot.without_source, trouble)
    contents = {folder / FOLDER / home / name: data for name, data in snapshot.files.items()}
    text = json.dumps(kept._asdict(), indent=1).encode()
    record = json.dumps({"checksum": _checksum({"": text}), **kept._asdict()}, indent=1) + "\n"
    for path, data in (contents | {_record(folder, piece): record.encode()}).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data)
    return kept


def _read_record(path: Path) -> Kept:
    try:
        content = json.loads(path.read_bytes())
        checksum = content.pop("checksum")
        kept = Kept(**content | {"piece": Piece(*content["piece"])})
        plain = re.fullmatch("[0-9a-f]{16}", kept.home) and all(map(_stays_inside, kept.files))
        if plain and checksum == _checksum({"": json.dumps(content, indent=1).encode()}):
            return kept
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise AlteredError(f"{FOLDER}/{_RECORDS}/{path.name} has been altered")


def _stays_inside(name: str) -> bool:
    path = Path(name)
    return not path.anchor and ".." not in (*path.parts, *PurePosixPath(name).parts)


def read(folder: Path, piece: Piece) -> Snapshot:
    """Raises `InputError` if it was not kept, and `AlteredError` if it is not as it was."""
    if not (path := _record(folder, piece)).is_file():
        raise InputError(
            "the folder holds no copy of its code. Its author can add one by running the "
            "campaign's command again, which makes no run"
        )
    if (kept := _read_record(path)).trouble:
        raise InputError(f"its code could not be saved: {kept.trouble}")
    try:
        files = {name: (folder / FOLDER / kept.home / name).read_bytes() for name in kept.files}
    except OSError as error:
        raise AlteredError(
            f"{Path(error.filename).relative_to(folder).as_posix()} is missing"
        ) from None
    if _checksum(files) != kept.home:
        raise AlteredError(f"{' or '.join(kept.paths())} has been altered")
    states = [base64.b64decode(state) for state in kept.states]
    return Snapshot(files, kept.places, states, kept.without_source)


def is_whole(folder: Path, piece: Piece) -> bool:
    try:
        read(folder, piece)
    except InputError:
        return False
    return True


def records(folder: Path) -> Iterator[Kept]:
    """Those that are intact."""
    for path in sorted((folder / FOLDER / _RECORDS).glob("*.record")):
        try:
            yield _read_record(path)
        except AlteredError:
            continue


def copy(source: Path, target: Path, manifest: Manifest) -> None:
    """Give `target` the code in this manifest that it lacks."""
    for piece in manifest.pieces():
        if is_whole(source, piece) and not is_whole(target, piece):
            save(target, piece, read(source, piece))


def remove_outdated(folder: Path, manifest: Manifest) -> None:
    """Remove the code that other code of the same name has replaced."""
    current = {piece[:2]: piece for piece in manifest.pieces()}
    found = list(records(folder))
    outdated = [kept for kept in found if current.get(kept.piece[:2], kept.piece) != kept.piece]
    needed = {kept.home for kept in found if kept not in outdated}
    for kept in outdated:
        if kept.home not in needed:
            shutil.rmtree(folder / FOLDER / kept.home, ignore_errors=True)
        _record(folder, kept.piece).unlink(missing_ok=True)


def sentences(found: list[Kept], folder: Path) -> Iterator[str]:
    """What a folder keeps of this code, and what it cannot."""
    if files := sorted({Path(name).name for kept in found for name in kept.files}):
        names = ", ".join(files[:6]) + (f" and {len(files) - 6} more" if files[6:] else "")
        yield f"{folder / FOLDER} keeps a copy of {names}. Uploads hold no source."
    for kept in found:
        what = f"the {kept.piece.kind} {kept.piece.name}"
        if kept.trouble:
            yield f"The code of {what} cannot be kept ({kept.trouble}), so verify cannot repeat it."
        elif kept.without_source:
            yield (
                f"No source was found for {', '.join(kept.without_source[:6])} in {what}. It is "
                "kept as bytecode, which verify can run only on this version of Python."
            )
