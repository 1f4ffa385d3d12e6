"""Parse the index of a log: IOHprofiler's JSON, or the older `.info` that COCO also writes."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from ioh_mutations import limits
from ioh_mutations.errors import InputError
from ioh_mutations.logs.own_fields import OWN_KEY, Outside, outside_of, own_columns
from ioh_mutations.logs.values import INT32, real, whole

_BARE_WORD = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|[-+]?\b(?:nan(?:\(ind\))?|inf\b|None\b)')
_ALGORITHM = re.compile(r'^\s?"algorithm": \{"name": "(.*?)", "info": .*$', re.MULTILINE)
_INFO_FIELD = re.compile(r"""\b(\w++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|([^,]*+))""")
_INFO_RUN = re.compile(r"([^:|]+):([^:|]+)\|([^;]*)(?:;.*)?")
_STARTED_RUN = re.compile(r"(\d+)(?::\d*)?")


@dataclass
class LoggedRun:
    """What an index says of one run."""

    instance: int
    evaluations: int
    best: float | None
    best_at: int | None = None  # only JSON gives it
    rounding: float = 1e-10  # how far `best` may lie from the same value in the data file
    best_x: list[float] | None = None
    own: dict[str, Any] = field(default_factory=dict)  # columns that only our exports give
    outside: Outside | None = None
    is_finished: bool = True  # COCO lists a run when it starts, and its result when it ends


@dataclass
class Entry:
    """What an index says of one data file."""

    strategy: str
    function: int | None  # None where the log has a word for an id
    function_name: str
    suite: str
    maximization: bool | None  # None if not stated
    dimension: int
    path: str
    runs: list[LoggedRun]
    sampler: str = ""
    own_group: str | None = None  # set in our own exports
    protocol: str | None = None
    is_plain: bool = False  # our own export of values with no optimum
    is_coco: bool = False
    has_indicator: bool = False  # its values measure a front of several objectives
    digest: bytes = b""  # of all that the index says of these runs, such as seeds and best points


def parse_json(text: str) -> list[Entry]:
    """The entries of a JSON index. Raises InputError if it is damaged."""
    index = _load(text)
    own = _get(index, OWN_KEY, dict) if OWN_KEY in index else None
    algorithm = _get(index, "algorithm", dict)
    strategy = _get(own, "strategy", str) if own else _get(algorithm, "name", str)
    function, name = _function(_get(index, "function_id", object), index.get("function_name"))
    # Our own `info` names the version that exported the runs, which does not make them others.
    about = None if own else (algorithm.get("info"), index.get("experiment_attributes"))
    return [
        Entry(
            strategy=_name(strategy) or "unnamed",
            function=function,
            function_name=name,
            suite=_name(index.get("suite")),
            maximization=_truth(index.get("maximization")),
            dimension=whole("dimension", _get(scenario, "dimension", object), 1, INT32),
            path=_get(scenario, "path", str),
            runs=[_json_run(run, bool(own)) for run in _get(scenario, "runs", list)],
            sampler=_name(own.get("sampler")) if own else "",
            own_group=_name(_get(own, "group", str)) if own else None,
            # The exports of version 0.1 name no protocol, and there was only one.
            protocol=_name(own.get("protocol", "paper")) or None if own else None,
            is_plain=own.get("values") == "plain" if own else False,
            digest=_digest(about, scenario["runs"]),
        )
        for scenario in _get(index, "scenarios", list)
    ]


def _digest(*said: object) -> bytes:
    return hashlib.sha256(ascii(said).encode()).digest()


def _load(text: str) -> dict[str, Any]:
    def loads(text: str) -> Any:
        return json.loads(
            text,
            strict=False,
            object_pairs_hook=lambda pairs: {key.strip().lower(): value for key, value in pairs},
        )

    try:
        try:
            index = loads(text)
        except json.JSONDecodeError:
            # ioh writes names without escaping them, and nan and inf as bare words.
            text = _ALGORITHM.sub(lambda m: f'"algorithm": {json.dumps({"name": m[1]})},', text, 1)
            index = loads(_BARE_WORD.sub(lambda match: match[1] or "null", text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not valid JSON: {error}.") from None
    if not isinstance(index, dict):
        raise InputError("It is not a JSON object.")
    return index


def _get(record: object, key: str, kind: type) -> Any:
    value = record.get(key) if isinstance(record, dict) else None
    if value is None or not isinstance(value, kind):
        raise InputError(f"Its {key!r} is missing or of the wrong type.")
    return value


def _json_run(record: Any, is_own: bool) -> LoggedRun:
    best = _get(record, "best", dict)
    x = best.get("x")
    point = [real(value) for value in x] if isinstance(x, list) else []
    return LoggedRun(
        instance=whole("instance", _get(record, "instance", object), 0, INT32),
        evaluations=whole("evals", _get(record, "evals", object)),
        best=real(best.get("y")),
        best_at=None if best.get("evals") is None else whole("evals", best["evals"]),
        best_x=point if point and None not in point else None,  # type: ignore[arg-type]
        own=own_columns(record) if is_own else {},
        outside=outside_of(record) if is_own else None,
    )


def parse_info(text: str) -> list[Entry]:
    """The entries of an `.info` index: a line of settings, a comment and a line of runs each."""
    entries: dict[tuple[object, ...], Entry] = {}
    for settings, line in _info_blocks(text):
        if "indicator" in settings:  # nothing more is needed to refuse two objectives by name
            suite = _name(settings.get("suite")) or "bbob-biobj"
            return [Entry("", None, "", suite, None, 0, "", [], has_indicator=True)]
        function, name = _function(_get(settings, "funcid", str), settings.get("funcname"))
        is_coco = "precision" in settings
        entry = Entry(
            strategy=_name(_get(settings, "algid", str)) or "unnamed",
            function=function,
            function_name=name,
            suite=_name(settings.get("suite") or "bbob" * is_coco),
            maximization=_truth(settings.get("maximization")),
            dimension=whole("DIM", _get(settings, "dim", str), 1, INT32),
            path="",
            runs=[],
            is_coco=is_coco,
        )
        items = [part.strip() for part in line.split(",")]
        for number, item in enumerate(items):
            if number == 0 or item.lower().endswith(".dat"):
                # Several entries may continue one data file.
                key = item, entry.strategy, entry.suite, function, entry.dimension
                listing = entries.setdefault(key, replace(entry, path=item, runs=[]))
                listing.digest = _digest(listing.digest, settings, items[1:])
                runs = listing.runs
            elif run := _INFO_RUN.fullmatch(item):
                runs.append(_info_run(*run.groups()))
            elif is_coco and (run := _STARTED_RUN.fullmatch(item)):
                instance = whole("instance", run[1], 0, INT32)
                runs.append(LoggedRun(instance, 0, None, is_finished=False))
            elif item and number < len(items) - 1:  # the last may be cut off by a kill
                raise InputError(f"{item[:40]!r} is not a run, such as 1:5000|0.25.")
    return list(entries.values())


def _info_blocks(text: str) -> Iterator[tuple[dict[str, str], str]]:
    settings: dict[str, str] = {}
    for line in map(str.strip, text.splitlines()):
        if not line:
            continue
        if line.startswith("%"):
            settings["comment"] = line
        elif "=" in line.partition(",")[0] and "indicator" not in settings:
            fields = _INFO_FIELD.findall(line)
            settings = {key.lower(): "".join(value).strip() for key, *value in fields}
        else:
            yield settings, line


def _info_run(instance: str, evaluations: str, best: str) -> LoggedRun:
    value = real(best)
    mantissa, _, exponent = best.strip().lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    half_a_digit = real(f"0.{'0' * decimals}5e{exponent or 0}") or 0.0
    return LoggedRun(
        instance=whole("instance", instance, 0, INT32),
        evaluations=whole("evaluations", evaluations),
        best=value,
        rounding=half_a_digit + 1e-10,
    )


def _function(identifier: object, name: object) -> tuple[int | None, str]:
    try:
        return whole("function id", identifier, 0, INT32), _name(name)
    except InputError:
        return None, _name(name) or _name(str(identifier))


def _name(value: object) -> str:
    """Text from a log, without control characters or half a surrogate pair."""
    text = value[: limits.MAX_NAME_LENGTH] if isinstance(value, str) else ""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).strip()


def _truth(value: object) -> bool | None:
    word = str(value).strip().lower()
    if word in ("true", "t", "1", "false", "f", "0"):
        return word in ("true", "t", "1")
    if value is None:
        return None
    raise InputError(f"Its 'maximization' must be true or false, not {word[:40]!r}.")
