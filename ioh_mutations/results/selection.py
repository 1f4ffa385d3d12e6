"""Choose among loaded runs by name and number, and find the traces of those chosen."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import polars as pl

from ioh_mutations.analysis.coverage import algorithm_name, some
from ioh_mutations.analysis.pairs import REFERENCE
from ioh_mutations.errors import InputError
from ioh_mutations.results.runs import SHIPPED, LoadedRuns
from ioh_mutations.tables import ALGORITHM, RUNS
from ioh_mutations.text import names
from ioh_mutations.text.notes import concerning
from ioh_mutations.text.ranges import parse_ranges, spell_ranges
from ioh_mutations.usercode import canonical

_NAMED = {"strategies": "strategy", "samplers": "sampler"}
_NUMBERED = {"functions": "function", "dims": "dimension", "instances": "instance"}
FILTERS = (*_NAMED, *_NUMBERED)


def select(runs: pl.DataFrame, **filters: Any) -> pl.DataFrame:
    """The runs that pass each of the `FILTERS` that is not None. None passing is bad input."""
    among = ""
    for key in FILTERS:
        if (given := filters.get(key)) is None:
            continue
        if key in _NAMED:
            passes = _by_name(runs, _NAMED[key], given, among)
        else:
            passes = _by_number(runs, _NUMBERED[key], given, among)
        runs, among = runs.filter(passes), " selected"
    return runs


def narrowed(loaded: LoadedRuns, **filters: Any) -> LoadedRuns:
    """The runs that `select` takes, without the notes on those that it leaves out."""
    runs = select(loaded.runs, **filters)
    allowed: dict[str, set[Any]] = {}
    for key, column in (_NAMED | _NUMBERED).items():
        if (given := filters.get(key)) is None:
            continue
        # A note may be on runs that are missing, or may use the names that their source has.
        own = select(loaded.runs, **{key: given})
        stored = own["stored_as"].struct.unnest()
        allowed[column] = set(_numbers(column, given) if key in _NUMBERED else own[column])
        allowed[column] |= set(stored.get_column(column, default=pl.Series()).drop_nulls())
        if column == "sampler":
            pairs = pl.concat([own.select(ALGORITHM), stored.select(ALGORITHM)])
            allowed[column] = {*allowed[column] - {""}, *pairs.filter(sampler="")["strategy"]}

    def passes(rows: pl.DataFrame) -> pl.Series:
        tests = (
            (_shown(column) if column in _NAMED.values() else pl.col(column)).is_in(list(values))
            for column, values in allowed.items()
            if column in rows
        )
        every = pl.all_horizontal(True, *(test.fill_null(True) for test in tests))
        return rows.with_columns(passes=every)["passes"]

    return replace(loaded, runs=runs, notes=concerning(loaded.notes, passes))


def _numbers(column: str, given: Any) -> Sequence[int]:
    return parse_ranges(f"{column}s", given, 0, 2_000_000 if _is_range(given) else 2**31 - 1)


def _by_number(runs: pl.DataFrame, column: str, given: Any, among: str) -> pl.Series:
    wanted = _numbers(column, given)
    passes = runs[column].is_in(wanted)
    if not passes.any():
        raise InputError(
            f"No{among} run has the {column} {spell_ranges(wanted)[:60]}. "
            f"Choose from: {spell_ranges(runs[column].unique())[:300]}."
        )
    return passes


def _is_range(given: Any) -> bool:
    """A range is spelt out number by number, so it must end sooner than a single number may."""
    return any(mark in str(given) for mark in ("-", "–", ".."))


def _shown(kind: str) -> pl.Expr:
    """An algorithm without a sampler goes by its own name."""
    return pl.when(pl.col(kind) == "").then("strategy").otherwise(kind)


def _by_name(runs: pl.DataFrame, kind: str, given: Any, among: str) -> pl.Series:
    shown = _shown(kind)
    # A name that was given brackets, or "(new)", still answers to the one that it had.
    plain = shown.str.replace(r"( \[.*\]| \(new\))$", "")
    known = runs.select(shown=shown, plain=plain)
    # Reports leave paths out of a name, and so may a filter.
    short = {name: names.without_paths(name) for name in known["plain"].unique()}
    known = known.with_columns(short=pl.col("plain").replace(short))
    choices = sorted(known["shown"].unique())
    exact = {*choices, *known["plain"].unique()}
    every = {*exact, *known["short"].unique()}
    wanted = []
    for item in _items(given, every):
        if (name := next((s for s in _spellings(kind, item) if s in every), None)) is None:
            typed = item if isinstance(item, str) else next(_spellings(kind, item))
            raise InputError(
                f"No{among} run has the {kind} {typed[:100]!r}. Choose from: {some(choices, 30)}."
            )
        wanted.append(name)
    if not wanted:
        raise InputError(f"Name at least one {kind}. Choose from: {some(choices, 30)}.")
    abridged = [name for name in wanted if name not in exact]
    return (
        known["shown"].is_in(wanted) | known["plain"].is_in(wanted) | known["short"].is_in(abridged)
    )


def _items(given: Any, known: set[str]) -> Iterator[Any]:
    for item in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(item, str) or item in known:
            yield item
            continue
        try:
            parts = names.split_list(item)
        except InputError:  # other tools' names follow no rule
            parts = [part.strip() for part in item.split(",")]
        yield from parts


def _spellings(kind: str, item: Any) -> Iterator[str]:
    """The names that `item` may be stored under, the cheapest first. No file of a user's is run."""
    if isinstance(item, str):
        yield item
        with suppress(InputError):
            yield repr(names.parse(item))
        if names.is_reference(item.replace("scipy:", "")):
            with suppress(InputError):
                yield canonical(item)
            return
    from ioh_mutations.samplers import sampler
    from ioh_mutations.strategies import strategy

    try:
        yield (sampler if kind == "sampler" else strategy)(item).name
    except InputError:
        if not isinstance(item, str):
            raise


def one_algorithm(runs: pl.DataFrame, given: str) -> tuple[str, str] | None:
    """The algorithm that `strategy / sampler` or a strategy's name means; None for a sampler."""
    known = runs.select(ALGORITHM).unique().sort(pl.col("sampler") != REFERENCE, *ALGORITHM)
    for algorithm in known.rows():
        if given == algorithm_name(*algorithm):
            return algorithm
    strategy, slash, sampler = (part.strip() for part in given.partition(" / "))
    if slash:
        found = select(known, strategies=[strategy], samplers=[sampler])
    else:
        with suppress(InputError):
            select(known, samplers=[given])
            return None
        try:
            found = select(known, strategies=[given])
        except InputError:
            choices = some([algorithm_name(*each) for each in sorted(known.rows())], 30)
            raise InputError(
                f"No run has the sampler or strategy {given[:100]!r}. Choose from: {choices}."
            ) from None
    # "cma" also finds "cma (new)", which is the longer name.
    plainest = pl.col("strategy").str.len_chars(), pl.col("sampler").str.ends_with("(new)")
    return found.sort(plainest, maintain_order=True).row(0)


class Traces:
    """The loaded runs that have a trace, read again from their sources, as a `RunSource`."""

    def __init__(self, loaded: LoadedRuns) -> None:
        self._loaded = loaded
        self._runs = loaded.runs.filter(pl.col("source") != SHIPPED)
        if self._runs.is_empty():
            raise InputError(f"There is nothing to export. {self.warnings()[0]}")

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        wanted = list(columns or RUNS)
        stored = pl.col("stored_as").struct
        same = ["dimension", "instance", "repetition", "suite", "protocol"]
        renamed = [*ALGORITHM, "function", "group", "evaluations"]
        keys = [*renamed, *same]
        for (name,), runs in self._runs.partition_by("source", as_dict=True).items():
            chosen = runs.select(*same, stored.field(*renamed, "exported"), shown="sampler")
            found = 0
            for chunk in self._loaded.sources[name].chunks(list(dict.fromkeys([*keys, *wanted]))):
                chunk = chunk.join(chosen, keys, nulls_equal=True, maintain_order="left")
                found += chunk.height
                if chunk.height:
                    yield chunk.with_columns(strategy="exported", sampler="shown").select(wanted)
            if found < runs.height:
                raise InputError(f"The runs in {name} have changed. Load them again.")

    def warnings(self) -> list[str]:
        shipped = self._loaded.runs.filter(source=SHIPPED)
        if shipped.is_empty():
            return []
        return [
            f"The {shipped.height:,} shipped runs of {some(sorted(shipped['sampler'].unique()))} "
            "have no traces, and are left out. To have them, compare with --run-baselines."
        ]

    def description(self) -> dict[str, Any]:
        return dict(self._loaded.settings)
