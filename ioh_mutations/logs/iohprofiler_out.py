"""Write runs as IOHprofiler logs, in zips that IOHanalyzer takes as they are."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import numpy as np
import polars as pl

from ioh_mutations import __version__
from ioh_mutations.analysis.runtimes import charged_evaluations
from ioh_mutations.errors import InputError
from ioh_mutations.logs.own_fields import IF_KNOWN, OWN_KEY, RUN_ATTRIBUTES, SPENT
from ioh_mutations.logs.scenarios import (
    STALLED_NOTE,
    STAND_IN,
    Scenario,
    final_value,
    in_bundles,
    log_blocks,
    log_rows,
)
from ioh_mutations.logs.staging import staging
from ioh_mutations.tables import RunSource

ZIP_BYTES = 480_000_000  # IOHanalyzer takes uploads of up to 500 MB
_MEMBER_OVERHEAD = 400  # a file's two records in a zip, at our longest path
_FORMAT_VERSION = "0.4.2"  # of ioh, whose format this is; IOHanalyzer needs 0.3.3 or later
_ZIP_NAME = re.compile(r"logs-\d+\.zip")
_SIGNATURE = b"Exported by ioh-mutations"  # the zip's comment, which tells ours from the user's

RANGE_NOTE = (
    "IOHanalyzer takes its range of targets from the data. For our areas, set it to 1e-8 and 1e8, "
    "on a log scale. Problems with no known optimum are exported as plain values."
)


def export_iohanalyzer(sources: Sequence[RunSource], out: Path) -> list[Path]:
    """Write `out`/logs-1.zip, logs-2.zip, ..., each complete in itself, and return their paths.

    They replace the zips of an earlier export. No other file in `out` is touched.
    """
    out = Path(out)
    with staging(out) as scratch:
        earlier = _earlier_zips(out)
        built = _build_zips(sources, scratch)
        zips = [out / f"logs-{number}.zip" for number in range(1, len(built) + 1)]
        # Old zips go first: after a kill, a zip may be missing, but no run is there twice.
        for path in earlier - {zips[0]}:
            path.unlink()
        for part, path in zip(built, zips, strict=True):
            part.replace(path)
    return zips


def _earlier_zips(out: Path) -> set[Path]:
    zips = {path for path in out.iterdir() if _ZIP_NAME.fullmatch(path.name.lower())}
    for path in sorted(zips):
        try:
            with ZipFile(path) as archive:
                ours = archive.comment == _SIGNATURE
        except (BadZipFile, OSError):
            ours = False
        if not ours:
            raise InputError(
                f"{path} is damaged or not from an export, and will not be replaced. "
                "Move it, or choose another folder."
            )
    return zips


def _build_zips(sources: Sequence[RunSource], scratch: Path) -> list[Path]:
    uploads = [_Upload(scratch / "0.part")]
    try:
        for scenario, data, entries, stalled in _files(sources, scratch):
            if not uploads[-1].has_room(len(data) + len(entries) + len(_index(scenario, True, ""))):
                uploads[-1].finish()
                uploads.append(_Upload(scratch / f"{len(uploads)}.part"))
            uploads[-1].add(scenario, data, entries, stalled=stalled)
        uploads[-1].finish()
    finally:
        uploads[-1].archive.close()
    return [upload.path for upload in uploads]


@dataclass
class _Index:
    name: str
    draft: Path  # the scenarios so far: they name every run, so they wait on disk
    stalled: bool = False


class _Upload:
    """One zip. Data files go in at once; the indexes, which list them, wait until the end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.archive = ZipFile(path, "w")
        self.archive.comment = _SIGNATURE
        self._indexes: dict[Scenario, _Index] = {}
        self._stems: Counter[str] = Counter()
        self._size = 0  # an upper bound, since the indexes are not compressed yet

    def has_room(self, size: int) -> bool:
        return not self._size or self._size + size + 2 * _MEMBER_OVERHEAD <= ZIP_BYTES

    def add(self, scenario: Scenario, data: bytes, entries: str, *, stalled: bool) -> None:
        function, dimension = scenario.function, scenario.dimension
        key = scenario._replace(dimension=0)
        if key not in self._indexes:
            stem = self._unused(f"{scenario.folder}/IOHprofiler_f{function}")
            self._indexes[key] = _Index(
                f"{stem}.json", self.path.with_suffix(f".{len(self._indexes)}")
            )
            self._size += len(_index(key, True, "")) + _MEMBER_OVERHEAD
        stem = self._unused(
            f"{scenario.folder}/data_f{function}/IOHprofiler_f{function}_DIM{dimension}"
        )
        path = f"{stem.partition('/')[2]}.dat"
        index = self._indexes[key]
        index.stalled |= stalled
        listing = f'{{"dimension": {dimension}, "path": "{path}", "runs": [\n{entries}]}}'.encode()
        with index.draft.open("ab") as draft:
            draft.write(b",\n" + listing if draft.tell() else listing)
        self._size += self._write(f"{stem}.dat", data) + len(listing) + _MEMBER_OVERHEAD

    def finish(self) -> None:
        for key, index in self._indexes.items():
            scenarios = index.draft.read_bytes().decode()
            self._write(index.name, _index(key, index.stalled, scenarios).encode())
            index.draft.unlink()
        self._indexes.clear()
        self.archive.close()

    def _unused(self, stem: str) -> str:
        self._stems[stem] += 1
        return stem if self._stems[stem] == 1 else f"{stem}-{self._stems[stem]}"

    def _write(self, name: str, data: bytes) -> int:
        member = ZipInfo(name)  # with a fixed date, so that the same runs give the same zip
        member.external_attr = 0o644 << 16
        # Digits hardly compress: higher levels take several times as long to save a tenth.
        self.archive.writestr(member, data, ZIP_DEFLATED, compresslevel=1)
        return member.compress_size


def _files(
    sources: Sequence[RunSource], scratch: Path
) -> Iterator[tuple[Scenario, bytes, str, bool]]:
    """Each scenario with its data file, its runs for the index, and whether any stalled."""
    for scenarios, runs in in_bundles(sources, scratch):
        blocks, entries = log_blocks(log_rows(runs)), _run_entries(runs)
        stops = runs["stop"].to_list()
        spans = pairwise([0, *np.bincount(runs["file"]).cumsum().tolist()])
        for scenario, (start, end) in zip(scenarios, spans, strict=True):
            own = blocks[start:end]
            if all(block.count(b"\n") == 1 for block in own):
                own = _from_evaluation_zero(runs[start:end])
            data = b"".join(b"evaluations raw_y\n" + block for block in own)
            yield scenario, data, ",\n".join(entries[start:end]), "stalled" in stops[start:end]


def _from_evaluation_zero(runs: pl.DataFrame) -> list[bytes]:
    rows = log_rows(runs)
    # All runs ended at evaluation 1, and IOHanalyzer fails on a file with only one count.
    # A row for evaluation 0 gives it a second, claims no work, and is skipped by iohinspector.
    worst = pl.col("value") if runs["plain"][0] else pl.col("value").clip(STAND_IN)
    before = rows.head(1).with_columns(pl.col("evaluation") - 1, worst)
    return log_blocks(pl.concat([before, rows]))


def _run_entries(runs: pl.DataFrame) -> list[str]:
    """Each run as a JSON object. A field that no run of its data file has is left out."""
    entered = pl.col("inside_evaluations").list.first()
    outside = pl.struct(evals="outside_evaluations", y="outside_precision", entered=entered)
    optional = runs.select(*IF_KNOWN, outside=pl.when(entered.ne_missing(1)).then(outside))
    entries = runs.select(
        "instance",
        charged_evaluations().alias("evals"),
        pl.struct(
            evals=pl.col("inside_evaluations").list.last().fill_null(1),
            y=final_value(),
            x=pl.col("best_x").fill_null([]),
        ).alias("best"),
        pl.col("evaluations").alias(SPENT),
        *RUN_ATTRIBUTES,
    )
    known = pl.all().is_not_null().any().over(runs["file"])
    kinds, lines = optional.select(known).with_row_index(), [""] * runs.height
    for has, alike in kinds.partition_by(optional.columns, as_dict=True).items():
        table = entries.hstack(list(compress(optional, has)))[alike["index"]]
        for index, line in zip(alike["index"], table.write_ndjson().split("\n"), strict=False):
            lines[index] = line
    return lines


def _index(key: Scenario, stalled: bool, scenarios: str) -> str:
    head: dict[str, Any] = {
        "version": _FORMAT_VERSION,
        "suite": key.suite,
        "function_id": key.function,
        "function_name": key.function_name,
        "maximization": key.plain == "maximised",  # a precision is always minimised
        "algorithm": {
            "name": key.algorithm,
            "info": f"ioh-mutations {__version__}" + (f". {STALLED_NOTE}" if stalled else ""),
        },
        # iohinspector passes experiment attributes to eval, so names get a key of their own.
        "experiment_attributes": [],
        OWN_KEY: {
            "strategy": key.strategy,
            "sampler": key.sampler,
            "group": key.group,
            "protocol": key.protocol or None,
            **({"values": "plain"} if key.plain else {}),
        },
        "attributes": ["evaluations", "raw_y"],
    }
    fields = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in head.items()]
    fields.append(f'"scenarios": [\n{scenarios}]')
    return "{\n" + ",\n".join(fields) + "\n}\n"
