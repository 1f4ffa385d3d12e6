"""A study's folder: it belongs to one set of settings, and to one command at a time."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ioh_mutations.errors import InputError
from ioh_mutations.store.files import LOCK, contents, write_whole
from ioh_mutations.store.locks import locked
from ioh_mutations.studies.findings import Claim, Findings
from ioh_mutations.text.decoding import read_text
from ioh_mutations.usercode import earlier_fingerprint

RECORD = "study.json"
WORK = "work"


class Folder:
    """The settings and the findings so far. Refuses a folder that holds anything else."""

    def __init__(
        self, path: Path, settings: dict[str, Any], check_lock: Callable[[], None] = lambda: None
    ) -> None:
        self.path, self.settings, self._check_lock = path, settings, check_lock
        self.findings: dict[str, Findings] = {}
        names = contents(path)
        others = [name for name in names if name != WORK]
        if WORK in names:
            others += [WORK] if next((path / WORK).glob("[!.]*"), (path / WORK).is_file()) else []
        if RECORD in names:
            self._read()
        elif others:
            raise InputError(
                f"{path} holds something other than a study, such as {others[0]!r}. "
                "Use a new or empty folder."
            )

    def _read(self) -> None:
        text = read_text(self.path / RECORD)
        try:
            record = json.loads(text)
            stored = {key: record["settings"][key] for key in self.settings}
            for name, found in record["experiments"].items():
                claims = [Claim(**claim) for claim in found["claims"]]
                self.findings[name] = Findings(**found | {"claims": claims})
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{self.path / RECORD} is damaged, or not a study's. Use another --out."
            ) from None
        for key, wanted in self.settings.items():
            if stored[key] not in (wanted, _in_format(1, wanted), _in_format(2, wanted)):
                raise InputError(
                    f"{self.path} holds results with other settings: {key} is {stored[key]!r} "
                    f"there and {wanted!r} here. Use the same settings, or another --out."
                )

    def save(self) -> None:
        self._check_lock()
        experiments = {name: asdict(found) for name, found in self.findings.items()}
        record = {"settings": self.settings, "experiments": experiments}
        write_whole(self.path / RECORD, (json.dumps(record, indent=1) + "\n").encode())


def _in_format(format: int, setting: Any) -> Any:
    """A list of texts may hold fingerprints."""
    if isinstance(setting, list):
        return [earlier_fingerprint(v, format) if isinstance(v, str) else v for v in setting]
    return setting


@contextmanager
def open_folder(path: Path, settings: dict[str, Any]) -> Iterator[Folder]:
    """Check, make and lock the folder."""
    Folder(path, settings)  # a refusal leaves nothing behind
    refusal = f"Another command is writing to {path}. Wait for it, or use another --out."
    with locked(path / WORK / LOCK, refusal) as check_lock:
        try:
            folder = Folder(path, settings, check_lock)
            folder.save()
            write_whole(path / WORK / ".gitignore", b"*\n")
        except OSError as error:
            raise InputError(f"Cannot write to {path}: {error.strerror}.") from None
        yield folder
