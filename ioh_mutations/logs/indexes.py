"""Parse the index of a log: IOHprofiler's JSON, or the older `.info` that COCO also writes."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ioh_mutations import limits
from ioh_mutations.errors import InputError, whole_number

# What our own exports add to the format, so that they read back as the campaign they came from.
OWN_KEY = "ioh_mutations"
RUN_ATTRIBUTES = ("repetition", "budget", "stop", "restarts", "rho", "f_opt")

_INT32 = 2**31 - 1
_BARE_WORD = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|[-+]?\b(?:nan(?:\(ind\))?|inf\b|None\b)')
_ALGORITHM = re.compile(r'^\s?"algorithm": \{"name": "(.*?)", "info": .*$', re.MULTILINE)
_INFO_FIELD = re.compile(r"""\b(\w++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|([^,]*+))""")
_INFO_RUN = re.compile(r"([^:|]+):([^:|]+)\|([^;]*)(?:;.*)?")


@dataclass
class LoggedRun:
    """What an index says of one run."""

    instance: int
    evaluations: int
    best: float | None
    best_at: int | None = None  # only JSON gives it
    rounding: float = 1e-10  # how far `best` may lie from the same value in the data file
    best_x: list[float] | None = None
    own: dict[str, Any] = field(default_factory=dict)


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


def parse_json(text: str) -> list[Entry]:
    """The entries of a JSON index. Raises InputError if it is damaged."""
    index = _load(text)
    own = _get(index, OWN_KEY, dict) if OWN_KEY in index else None
    algorithm = _get(index, "algorithm", dict)
    strategy = _get(own, "strategy", str) if own else _get(algorithm, "name", str)
    function, name = _function(_get(index, "function_id", object), index.get("function_name"))
    return [
        Entry(
            strategy=_name(strategy) or "unnamed",
            function=function,
            function_name=name,
            suite=_name(index.get("suite")),
            maximization=_truth(index.get("maximization")),
            dimension=_whole("dimension", _get(scenario, "dimension", object), 1, _INT32),
            path=_get(scenario, "path", str),
            runs=[_json_run(run, bool(own)) for run in _get(scenario, "runs", list)],
            sampler=_name(own.get("sampler")) if own else "",
            own_group=_name(_get(own, "group", str)) if own else None,
        )
        for scenario in _get(index, "scenarios", list)
    ]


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
    point = [_real(value) for value in x] if isinstance(x, list) else []
    return LoggedRun(
        instance=_whole("instance", _get(record, "instance", object), 0, _INT32),
        evaluations=_whole("evals", _get(record, "evals", object)),
        best=_real(best.get("y")),
        best_at=None if best.get("evals") is None else _whole("evals", best["evals"]),
        best_x=point if point and None not in point else None,  # type: ignore[arg-type]
        own=_own_attributes(record) if is_own else {},
    )


def _own_attributes(record: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {name: _real(record.get(name)) for name in ("rho", "f_opt")}
    for name, low, high in (
        ("repetition", 1, limits.MAX_REPETITIONS),
        ("budget", 1, limits.MAX_EVALUATIONS),
        ("restarts", 0, _INT32),
    ):
        if record.get(name) is not None:
            own[name] = _whole(name, record[name], low, high)
    if record.get("stop") in ("target", "budget", "stalled"):
        own["stop"] = record["stop"]
    return own


def parse_info(text: str) -> list[Entry]:
    """The entries of an `.info` index: a line of settings, a comment and a line of runs each."""
    entries: dict[tuple[object, ...], Entry] = {}
    for settings, line in _info_blocks(text):
        path, *listed = (part.strip() for part in line.split(","))
        function, name = _function(_get(settings, "funcid", str), settings.get("funcname"))
        entry = Entry(
            strategy=_name(_get(settings, "algid", str)) or "unnamed",
            function=function,
            function_name=name,
            suite=_name(settings.get("suite") or "bbob" * ("precision" in settings)),
            maximization=_truth(settings.get("maximization")),
            dimension=_whole("DIM", _get(settings, "dim", str), 1, _INT32),
            path=path,
            runs=[],
        )
        # Several entries may continue one data file.
        runs = entries.setdefault((path, entry.strategy, function, entry.dimension), entry).runs
        for number, item in enumerate(listed, 1):
            if run := _INFO_RUN.fullmatch(item):
                runs.append(_info_run(*run.groups()))
            elif number < len(listed):  # the last may be cut off by a kill
                raise InputError(f"{item[:40]!r} is not a run, such as 1:5000|0.25.")
    return list(entries.values())


def _info_blocks(text: str) -> Iterator[tuple[dict[str, str], str]]:
    settings: dict[str, str] = {}
    for line in map(str.strip, text.splitlines()):
        if not line or line.startswith("%"):
            continue
        if "=" in line.partition(",")[0]:
            fields = _INFO_FIELD.findall(line)
            settings = {key.lower(): "".join(value).strip() for key, *value in fields}
        else:
            yield settings, line


def _info_run(instance: str, evaluations: str, best: str) -> LoggedRun:
    value = _real(best)
    mantissa, _, exponent = best.strip().lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    half_a_digit = _real(f"0.{'0' * decimals}5e{exponent or 0}") or 0.0
    return LoggedRun(
        instance=_whole("instance", instance, 0, _INT32),
        evaluations=_whole("evaluations", evaluations),
        best=value,
        rounding=half_a_digit + 1e-10,
    )


def _function(identifier: object, name: object) -> tuple[int | None, str]:
    try:
        return _whole("function id", identifier, 0, _INT32), _name(name)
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


def _real(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _whole(what: str, value: object, low: int = 0, high: int = limits.MAX_EVALUATIONS) -> int:
    number = _real(value)
    return whole_number(f"Its {what}", str(value)[:40] if number is None else number, low, high)
