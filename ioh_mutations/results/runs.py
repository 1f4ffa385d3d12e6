"""Read campaigns and logs into one table with a row for each run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.coverage import algorithm_name, coverage_warnings, lost_runs, some
from ioh_mutations.analysis.measures import summarise, with_areas
from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_BUDGET_PER_DIMENSION
from ioh_mutations.logs.values import UNSTATED
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.tables import ALGORITHM, COUNTS, FORMAT_1, IDENTITY, RunSource
from ioh_mutations.text.ranges import parse_number

PathLike = str | os.PathLike[str]
_COLUMNS = [name for name in (*FORMAT_1, "protocol") if name not in ("best_x", "f_opt")]
DETAILS = ("scale", *COUNTS, "trace_sigma")
_FIRST_SPARE_NUMBER = 1_000_001
_TRACE_POINTS = 1_000_000  # handled at a time: more is slower, as well as larger


@dataclass
class Results:
    """The summaries of runs, what went wrong in reading them, and each source's settings."""

    runs: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def warnings(self) -> list[str]:
        """All that a reader of these runs' means should know."""
        return self.notes + coverage_warnings(self.runs)


def open_sources(
    paths: Sequence[PathLike], bounds: tuple[float, float] | None = None
) -> dict[str, RunSource]:
    """Each campaign folder, log folder or archive, under a short name of its own."""
    if not paths:
        raise InputError("Name at least one campaign folder, log folder or archive.")
    places = list(dict.fromkeys(Path(os.path.realpath(Path(path).expanduser())) for path in paths))
    names = [place.name for place in places]
    sources: dict[str, RunSource] = {}
    for place in places:
        if not os.path.exists(place):  # noqa: PTH110  # Path.exists raises on overlong names
            raise InputError(
                f"{place} does not exist. Name a campaign folder, log folder or archive."
            )
        name = place.name if names.count(place.name) == 1 else str(place)
        if is_store(place):
            sources[name] = Store.open(place)
        else:
            from ioh_mutations.logs.iohprofiler_in import open_logs

            sources[name] = open_logs(place, bounds=bounds)
    return sources


def load(
    sources: Mapping[str, RunSource], *, curves: bool = False, budget: int | str | None = None
) -> Results:
    """Summarise every run once. `curves` adds ECDF curves, hitting times and the `DETAILS`.

    `budget`, per dimension, is for logs that state none.
    """
    if budget is not None:
        budget = parse_number("The budget", budget, 1, MAX_BUDGET_PER_DIMENSION)
    tables = {name: _read(source, curves, budget) for name, source in sources.items()}
    warnings = [
        f"{name}: {text}" if len(sources) > 1 else text
        for name, source in sources.items()
        for text in source.warnings()
    ]
    if empty := [name for name, table in tables.items() if table.is_empty()]:
        raise InputError(" ".join([f"There is no finished run in {some(empty)}.", *warnings]))
    tables = _by_protocol(_renumbered(tables, warnings))
    # In one order, sums come out the same to the last bit however the runs were stored.
    runs = _combine(tables, warnings).drop("code", "suite", "protocol").sort(IDENTITY)
    warnings += lost_runs(runs)
    runs = runs.drop("precision")
    unstated = runs["budget"].is_null()
    runs = with_areas(runs)
    if unstated.any():
        taken = runs.filter(unstated).select("dimension", "budget").unique().sort("dimension")
        warnings.append(
            "Some logs state no budget, so their areas end at the longest run or budget in each "
            f"dimension: {some([f'{b:,} in {n}-D' for n, b in taken.rows()])}. --budget sets it."
        )
    settings = {name: source.description() for name, source in sources.items()}
    return Results(runs, warnings, settings)


def _read(source: RunSource, curves: bool, budget: int | None) -> pl.DataFrame:
    parts = []
    for chunk in source.chunks([*_COLUMNS, *DETAILS] if curves else _COLUMNS):
        if budget is not None:
            stated = pl.col("budget").fill_null(pl.col("dimension").cast(pl.Int64) * budget)
            chunk = chunk.with_columns(stated)
        points = int(chunk["trace_evaluations"].list.len().sum()) + 100 * chunk.height
        rows = max(1, chunk.height * _TRACE_POINTS // max(points, 1))
        parts += [summarise(part, curves=curves) for part in chunk.iter_slices(rows)]
    if not parts:
        return pl.DataFrame()
    marks = source.manifest.samplers if isinstance(source, Store) else {}
    code = pl.col("sampler").replace_strict(marks, default=None, return_dtype=pl.String)
    return pl.concat(parts, rechunk=True).with_columns(code=code)


def _renumbered(tables: dict[str, pl.DataFrame], warnings: list[str]) -> dict[str, pl.DataFrame]:
    """Give a new number to a function whose own is taken, as SBOX's or PBO's f1 is by BBOB's."""
    keys = ["function", "group", "suite"]
    suite, group = pl.col("suite"), pl.col("group")
    is_numbered = group.str.contains(r"^\d$")
    known = pl.concat(table.select(keys).unique() for table in tables.values()).unique()
    known = known.sort(~is_numbered, suite != "BBOB", suite == UNSTATED, "group", "suite")
    # A log that names no suite means the function of that name and number in any other.
    stated = suite.first().over("function", "group")
    known = known.with_columns(home=pl.when(suite == UNSTATED).then(stated).otherwise(suite))
    first_suite, taken = known["home"][0], set(known["function"])
    free = (number for number in count(_FIRST_SPARE_NUMBER) if number not in taken)
    numbers: dict[tuple[int, str, str], int] = {}
    moved: dict[str, dict[str, str]] = {}
    renamed = []
    for old, name, logged, home, numbered in known.select(*keys, "home", flag=is_numbered).rows():
        # The groups 1 to 5 of a second suite are not those of the first.
        label = f"{home} {name}" if numbered and home != first_suite else name
        if (old, name, home) not in numbers:
            numbers[old, name, home] = next(free) if old in numbers.values() else old
            if (new := numbers[old, name, home]) != old:
                moved.setdefault(home if numbered else name, {})[str(old)] = str(new)
        renamed.append((old, name, logged, numbers[old, name, home], label))
    warnings.extend(
        f"Another function has the number {some(list(ids))}, so {name} is given "
        f"{some(list(ids.values()))}."
        for name, ids in moved.items()
    )
    schema = known.select(*keys, number="function", label="group").schema
    changes = pl.DataFrame(renamed, schema, orient="row")
    return {
        name: table.join(changes, keys, "left", maintain_order="left")
        .with_columns(function="number", group="label")
        .drop("number", "label")
        for name, table in tables.items()
    }


def _by_protocol(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """A folder of logs may hold both protocols. Each then counts as a source of its own."""
    split = {}
    for name, table in tables.items():
        if table["protocol"].drop_nulls().n_unique() < 2:
            split[name] = table
            continue
        for (protocol,), runs in table.partition_by("protocol", as_dict=True).items():
            split[f"{name}, {protocol}" if protocol else name] = runs
    return split


def _combine(tables: dict[str, pl.DataFrame], warnings: list[str]) -> pl.DataFrame:
    """Pool the sources' runs of an algorithm where they agree, and rename it where they do not."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    versions: dict[tuple, dict[str, pl.DataFrame]] = {}
    copies = 0
    for source, table in tables.items():
        for algorithm, runs in table.partition_by(ALGORITHM, as_dict=True).items():
            known = versions.setdefault(algorithm, {})
            home = next((name for name, old in known.items() if _agree(old, runs)), None)
            if home is None:
                known[source] = runs
            else:
                new = runs.join(known[home], on=IDENTITY, how="anti")
                copies += runs.height - new.height
                known[home] = pl.concat([known[home], new])
    if copies:
        warnings.append(f"{copies:,} runs were given more than once, and count once.")
    if split := [algorithm_name(*key) for key, known in versions.items() if len(known) > 1]:
        warnings.append(
            f"Different runs, budgets, code or protocols share the name {some(split)}. They are "
            "kept apart, with their folder's name in brackets."
        )
    return pl.concat(
        runs.with_columns(pl.col("strategy") + (f" [{source}]" if len(known) > 1 else ""))
        for known in versions.values()
        for source, runs in known.items()
    )


def _agree(old: pl.DataFrame, new: pl.DataFrame) -> bool:
    """Whether two tables have one budget, code and protocol, and agree on the runs in both."""
    for setting in (pl.col("budget") / pl.col("dimension"), *map(pl.col, ("code", "protocol"))):
        ours, theirs = (
            set(runs.select(setting.drop_nulls().unique())[:, 0]) for runs in (old, new)
        )
        if ours and theirs and ours != theirs:
            return False
    # Logs round their values, so a store and its export agree only this far.
    tolerances = {"evaluations": 0, "attained": 1e-3, "log_delay": 2e-2}
    both = old.select(*IDENTITY, *tolerances).join(new.select(*IDENTITY, *tolerances), IDENTITY)
    return all(
        ((both[name] - both[f"{name}_right"]).abs() <= tolerance).all()
        for name, tolerance in tolerances.items()
    )
