"""Read campaigns and logs into one table with a row for each run."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.budgets import shortened
from ioh_mutations.analysis.coverage import algorithm_name, coverage_warnings, lost_runs, some
from ioh_mutations.analysis.measures import TRACES, summarise, with_areas
from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_BUDGET_PER_DIMENSION
from ioh_mutations.problems.catalog import UNSTATED
from ioh_mutations.results import relative
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.tables import ALGORITHM, COUNTS, FORMAT_1, IDENTITY, RunSource
from ioh_mutations.text.notes import note_on, prefixed
from ioh_mutations.text.ranges import parse_number

PathLike = str | os.PathLike[str]
_COLUMNS = [name for name in (*FORMAT_1, "protocol") if name != "best_x"]
DETAILS = ("scale", *COUNTS, "trace_sigma")
SHIPPED = "shipped baselines"  # their `source`
# How a run is known in its source, the fingerprints of its code, its strategy in an export, and
# the revision of its algorithm.
STORED_AS = pl.Struct(
    {
        **{name: FORMAT_1[name] for name in (*ALGORITHM, "function", "group", "evaluations")},
        **dict.fromkeys(("sampler_code", "strategy_code", "exported"), pl.String),
        "revision": pl.Int32,
    }
)
_NO_SUITE = (UNSTATED, "ioh-mutations")  # such problems may be run beside any suite
_KEPT_APART = (
    "Different runs, budgets or code share the name {}. They are kept apart, with their folder's "
    "name in brackets."
)
_FIRST_SPARE_NUMBER = 1_000_001
_TRACE_POINTS = 1_000_000  # handled at a time: more is slower, as well as larger


@dataclass
class LoadedRuns:
    """The summaries of runs, what went wrong in reading them, and where they came from.

    A run's `setting` names its protocol and suite, where the runs have more than one of either.
    """

    runs: pl.DataFrame
    notes: list[str] = field(default_factory=list)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    sources: dict[str, RunSource] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)  # sentences on stored runs that are not here

    @cached_property
    def warnings(self) -> list[str]:
        """All that a reader of these runs' means should know."""
        return self.notes + relative.notes(self.runs) + coverage_warnings(self.runs)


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
    sources: Mapping[str, RunSource],
    *,
    curves: bool = False,
    budget: int | str | None = None,
    traces: bool = False,
    beside: Mapping[str, LoadedRuns] | None = None,
    scales: relative.Scales | None = None,
) -> LoadedRuns:
    """Summarise every run once. `curves` adds ECDF curves, hitting times and the `DETAILS`.

    `budget`, per dimension, cuts every run. `traces` keeps those too, so that runs can be cut
    later. `beside` are runs that are loaded already. Runs that are to be compared must share
    their `scales`, which are by default those of these sources.
    """
    budget, beside = checked_budget(budget), beside or {}
    scales = scales or relative.Scales(sources.values())
    tables = {
        name: _read(name, each, scales, curves, budget, traces) for name, each in sources.items()
    }
    notes = {name: source.warnings() for name, source in sources.items()}
    notes |= {name: loaded.notes for name, loaded in beside.items()}
    warnings = [
        prefixed(f"{name}: " * (len(notes) > 1), text) for name in notes for text in notes[name]
    ]
    if empty := [name for name, table in tables.items() if table.is_empty()]:
        raise InputError(" ".join([f"There is no finished run in {some(empty)}.", *warnings]))
    tables |= {name: loaded.runs for name, loaded in beside.items()}
    runs = pl.concat(
        (table.with_columns(given=pl.lit(name)) for name, table in tables.items()), how="diagonal"
    )
    runs = _combine(_with_settings(_renumbered(runs, warnings)), warnings).drop("given")
    # In one order, sums come out the same to the last bit however the runs were stored.
    runs = runs.sort(IDENTITY)
    if sources:
        if lost_runs(runs):
            ends = runs.select(*IDENTITY, "precision")
            warnings.append(note_on(ends, lambda rows: "".join(lost_runs(rows))))
        runs = _with_budgets(runs.drop("precision"), warnings)
    settings = {name: source.description() for name, source in sources.items()}
    opened = dict(sources)
    for name, loaded in beside.items():
        settings |= {
            key if key in loaded.sources else f"{name}: {key}": values
            for key, values in loaded.settings.items()
        }
        opened |= loaded.sources
    left_out = [text for loaded in beside.values() for text in loaded.left_out]
    return LoadedRuns(runs, warnings, settings, opened, left_out)


def checked_budget(given: int | str | None) -> int | None:
    return None if given is None else parse_number("The budget", given, 1, MAX_BUDGET_PER_DIMENSION)


def _with_budgets(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Add the areas, and the `horizon` of logs that state no budget.

    That is the algorithm's longest run in the dimension, unless it solved every problem.
    """
    unstated = runs["budget"].is_null()
    cell = (*ALGORITHM, "dimension")
    longest = pl.when((pl.col("attained") < 1).any()).then(pl.col("evaluations").max()).over(cell)
    runs = with_areas(runs.with_columns(pl.col("horizon").fill_null(longest.clip(lower_bound=1))))
    runs = runs.with_columns(pl.col("horizon").fill_null(pl.col("budget")))
    if unstated.any():
        warnings.append(note_on(runs.filter(unstated).select(*IDENTITY, "budget"), _no_budget))
    return runs


def _no_budget(runs: pl.DataFrame) -> str:
    taken = runs.select("dimension", "budget").unique().sort("dimension")
    return (
        "Some logs state no budget, so their areas end at the longest run or budget in each "
        f"dimension: {some([f'{b:,} in {n}-D' for n, b in taken.rows()])}. --budget sets it."
    )


def _read(
    name: str,
    source: RunSource,
    scales: relative.Scales,
    curves: bool,
    budget: int | None,
    traces: bool,
) -> pl.DataFrame:
    parts = []
    for chunk in source.chunks([*_COLUMNS, *DETAILS] if curves else _COLUMNS):
        chunk = scales.applied(chunk, source).drop("f_opt")
        chunk = chunk.with_columns(horizon="budget", spent="evaluations")
        if budget is not None:
            limit = pl.col("dimension").cast(pl.Int64) * budget
            chunk = shortened(chunk.with_columns(pl.col("budget").fill_null(limit)), limit)
        points = int(chunk["trace_evaluations"].list.len().sum()) + 100 * chunk.height
        rows = max(1, chunk.height * _TRACE_POINTS // max(points, 1))
        for part in chunk.iter_slices(rows):
            summary = summarise(part, curves=curves)
            parts.append(summary.hstack(part.select(TRACES)) if traces else summary)
    if not parts:
        return pl.DataFrame()
    manifest = source.manifest if isinstance(source, Store) else None
    marks = {"sampler": manifest.samplers, "strategy": manifest.strategies} if manifest else {}
    codes = (
        pl.col(kind)
        .replace_strict(marks.get(kind, {}), default=None, return_dtype=pl.String)
        .alias(f"{kind}_code")
        for kind in ("sampler", "strategy")
    )
    revision = pl.lit(0 if manifest else None, pl.Int32)
    for (strategy, n), number in manifest.revisions.items() if manifest else ():
        revision = pl.when(strategy=strategy, dimension=n).then(number).otherwise(revision)
    stored_as = pl.struct(
        pl.col(*ALGORITHM, "function", "group"),
        pl.col("spent").alias("evaluations"),
        *codes,
        exported="strategy",
        revision=revision,
    )
    runs = pl.concat(parts, rechunk=True)
    return runs.with_columns(source=pl.lit(name), stored_as=stored_as).drop("spent")


def _renumbered(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Give a new number to a function whose own is taken, as SBOX's or PBO's f1 is by BBOB's."""
    keys = ["function", "group", "suite"]
    suite, group = pl.col("suite"), pl.col("group")
    is_numbered = group.str.contains(r"^\d$")
    known = runs.select(keys).unique()
    known = known.sort(~is_numbered, suite != "BBOB", suite == UNSTATED, "group", "suite")
    # A log that names no suite means the function of that name and number in any other.
    stated = suite.first().over("function", "group")
    known = known.with_columns(home=pl.when(suite == UNSTATED).then(stated).otherwise(suite))
    first_suite, taken = known["home"][0], set(known["function"])
    free = (number for number in count(_FIRST_SPARE_NUMBER) if number not in taken)
    numbers: dict[tuple[int, str, str], int] = {}
    moved: dict[str, list[tuple[str, int, int]]] = {}
    renamed = []
    for old, name, logged, home, numbered in known.select(*keys, "home", flag=is_numbered).rows():
        # The groups 1 to 5 of a second suite are not those of the first.
        label = f"{home} {name}" if numbered and home != first_suite else name
        if (old, name, home) not in numbers:
            numbers[old, name, home] = next(free) if old in numbers.values() else old
            if (new := numbers[old, name, home]) != old:
                owner = home if numbered else name
                moved.setdefault(owner, []).append((owner, old, new))
        renamed.append((old, name, logged, numbers[old, name, home], label))
    warnings.extend(
        note_on(pl.DataFrame(rows, ["owner", "old", "function"], orient="row"), _given_a_number)
        for rows in moved.values()
    )
    schema = known.select(*keys, number="function", label="group").schema
    changes = pl.DataFrame(renamed, schema, orient="row")
    return (
        runs.join(changes, keys, "left", maintain_order="left")
        .with_columns(function="number", group="label")
        .drop("number", "label")
    )


def _given_a_number(moved: pl.DataFrame) -> str:
    old, new = (some(moved[name].cast(pl.String).to_list()) for name in ("old", "function"))
    return f"Another function has the number {old}, so {moved['owner'][0]} is given {new}."


def _with_settings(runs: pl.DataFrame) -> pl.DataFrame:
    suite = pl.when(~pl.col("suite").is_in(_NO_SUITE)).then("suite")
    marks = (
        pl.when(mark.drop_nulls().n_unique() > 1).then(mark) for mark in (pl.col("protocol"), suite)
    )
    return runs.with_columns(setting=pl.concat_str(marks, separator=", ", ignore_nulls=True))


def _combine(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Pool the sources' runs of an algorithm where they agree, and rename it where they do not."""
    if runs["given"].n_unique() > 1:
        runs = _pooled(_by_revision(_by_code(runs, warnings), warnings), warnings)
    setting = pl.when(pl.col("setting") != "").then(pl.format(" [{}]", "setting"))
    return runs.with_columns(
        pl.col("stored_as").struct.with_fields(exported=pl.col("strategy")),
        pl.col("strategy") + setting.fill_null(""),
    )


def _on_strategies(sentence: str, runs: pl.DataFrame) -> list[str]:
    """The sentence with the names of these runs' strategies in it, if there are any."""

    def words(rows: pl.DataFrame) -> str:
        return sentence.format(some(sorted(rows["strategy"].unique())))

    return [note_on(runs.select(IDENTITY), words)] if runs.height else []


def _by_code(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Rename a user's strategy that has changed, even where it ran with other samplers."""
    code = pl.col("stored_as").struct["strategy_code"]
    changed = (code.drop_nulls().n_unique().over("strategy") > 1) & code.is_not_null()
    warnings += _on_strategies(_KEPT_APART, runs.filter(changed))
    home = pl.format("{} [{}]", "strategy", pl.col("given").first().over("strategy", code))
    return runs.with_columns(strategy=pl.when(changed).then(home).otherwise("strategy"))


def _by_revision(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Rename the runs of an algorithm that was revised, if runs of the later one are here too."""
    revision = pl.col("stored_as").struct["revision"]
    earlier = revision < revision.max().over("strategy", "dimension", "protocol")
    warnings += _on_strategies(
        "Some runs of {} are of an earlier algorithm. They are kept apart, with their revision in "
        "brackets.",
        runs.filter(earlier),
    )
    renamed = pl.format("{} [revision {}]", "strategy", revision)
    return runs.with_columns(strategy=pl.when(earlier).then(renamed).otherwise("strategy"))


def _pooled(runs: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    versions: dict[tuple, dict[str, pl.DataFrame]] = {}
    copies = [runs.select(IDENTITY).clear()]
    parts = runs.partition_by("given", *ALGORITHM, "setting", as_dict=True)
    # Of two copies, the one with a trace is kept.
    for (source, *key), part in sorted(parts.items(), key=lambda p: SHIPPED in p[1]["source"]):
        known = versions.setdefault(tuple(key), {})
        home = next((name for name, old in known.items() if _agree(old, part)), None)
        if home is None:
            known[source] = part
        else:
            new = part.join(known[home], on=IDENTITY, how="anti")
            if SHIPPED not in part["source"]:
                copies.append(part.select(IDENTITY).join(known[home], on=IDENTITY, how="semi"))
            known[home] = pl.concat([known[home], new])
    if (twice := pl.concat(copies)).height:
        warnings.append(note_on(twice, _given_twice))
    if split := [key[:2] for key, known in versions.items() if len(known) > 1]:
        warnings.append(note_on(pl.DataFrame(split, ALGORITHM, orient="row"), _kept_apart))
    return pl.concat(
        part.with_columns(pl.col("strategy") + (f" [{source}]" if len(known) > 1 else ""))
        for known in versions.values()
        for source, part in known.items()
    )


def _given_twice(runs: pl.DataFrame) -> str:
    return f"{runs.height:,} runs were given more than once, and count once."


def _kept_apart(algorithms: pl.DataFrame) -> str:
    return _KEPT_APART.format(some([algorithm_name(*each) for each in algorithms.rows()]))


def _agree(old: pl.DataFrame, new: pl.DataFrame) -> bool:
    """Whether two tables have one budget and code, and agree on the runs in both."""
    code = pl.col("stored_as").struct["sampler_code"]
    for setting in (pl.col("budget") / pl.col("dimension"), code):
        ours, theirs = (
            set(runs.select(setting.drop_nulls().unique())[:, 0]) for runs in (old, new)
        )
        if ours and theirs and ours != theirs:
            return False
    # One run has one best value, but a store may have thinned its trace.
    tolerances = {"evaluations": 0, "attained": 1e-9, "log_delay": 2e-2, "paper-area": 1e-3}
    is_log = pl.col("stored_as").struct["revision"].is_null() & (pl.col("source") != SHIPPED)
    if all(runs.select(is_log.all()).item() for runs in (old, new)):
        tolerances = dict.fromkeys(tolerances, 1e-9)
    tolerances = {name: tolerance for name, tolerance in tolerances.items() if name in old}
    both = old.select(*IDENTITY, *tolerances).join(new.select(*IDENTITY, *tolerances), IDENTITY)
    return all(
        ((both[name] - both[f"{name}_right"]).abs() <= tolerance).all()
        for name, tolerance in tolerances.items()
    )
