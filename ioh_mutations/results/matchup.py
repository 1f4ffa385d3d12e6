"""Algorithms against their baselines: what was asked, and the runs that answer it."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis.budgets import cut
from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import Pair, VerdictSettings
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.results import baselines
from ioh_mutations.results.relative import Scales
from ioh_mutations.results.runs import SHIPPED, STORED_AS, LoadedRuns, checked_budget, load
from ioh_mutations.store.files import write_whole
from ioh_mutations.store.manifest import differently_revised, read_revisions
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.store.settings import Settings
from ioh_mutations.tables import ALGORITHM, IDENTITY, RUNS
from ioh_mutations.text.decoding import read_text
from ioh_mutations.text.ranges import spell_ranges

RECORD = "comparison.json"
# A sampler that is also one of its baselines needs a second, independent set of runs.
OTHER_SEED = "other-seed"


def as_loaded(shipped: pl.DataFrame, protocol: str) -> pl.DataFrame:
    """The table of `baselines.read`, with the other columns that `load` gives."""
    own = {"protocol": protocol, "suite": "BBOB", "setting": "", "source": SHIPPED}
    return shipped.with_columns(
        **{name: pl.lit(value) for name, value in own.items()}, stored_as=pl.lit(None, STORED_AS)
    )


class Side(NamedTuple):
    """An algorithm in a comparison: its names in the store, and those that the tables show."""

    strategy: str
    sampler: str
    shown_strategy: str
    shown_sampler: str
    is_baseline: bool


@dataclass(frozen=True)
class Matchup:
    """The latest comparison in a folder. It is saved there, so that `report` can repeat it."""

    sides: list[Side]
    pairs: list[Pair]  # of the names that are shown
    functions: list[int]
    dimensions: list[int]
    instances: list[int]
    repetitions: int
    measure: str
    margin: float
    shipped: list[str]  # the baselines' samplers whose shipped runs may be used
    notes: list[str] = field(default_factory=list)  # warnings that come from the plan

    def save(self, folder: Path) -> None:
        write_whole(folder / RECORD, (json.dumps(self._names() | asdict(self)) + "\n").encode())

    @staticmethod
    def read(folder: Path) -> "Matchup":
        try:
            record = dict(json.loads(read_text(folder / RECORD)))
            samplers = [record.pop("sampler")] if "sampler" in record else record.pop("samplers")
            listed = record.pop("strategies"), samplers, record.pop("baselines")
            if "sides" not in record:
                record |= _all_meet(*listed)
            record["sides"] = [Side(*each) for each in record["sides"]]
            record["pairs"] = [Pair(*each) for each in record["pairs"]]
            saved = Matchup(**record)
            check_measure(saved.measure)
            positive_number("margin", saved.margin)
            RUNS.to_frame().filter(saved._selected()).join(_table(saved.sides), ALGORITHM)
            saved.verdict_settings()
        except (ValueError, TypeError, KeyError, RecursionError, pl.exceptions.PolarsError):
            raise InputError(
                f"{folder / RECORD} is damaged. Run compare again, or delete the file."
            ) from None
        return saved

    def verdict_settings(self) -> VerdictSettings:
        return VerdictSettings(self.measure, self.margin).about(self.pairs)

    def meets_itself(self, side: Side) -> bool:
        """Whether this is a baseline that is also a contender, and so needs another seed."""
        contenders = (each[:2] for each in self.sides if not each.is_baseline)
        return side.is_baseline and side[:2] in contenders

    def shipped_for(self, side: Side, settings: Settings) -> dict[int, dict]:
        """The descriptions of the dimensions in which shipped runs may stand in for this side."""
        return {
            dimension: shipped
            for dimension, shipped in baselines.fitting(settings).items()
            if dimension in self.dimensions
            and side.is_baseline
            and side.strategy in shipped["strategies"]
            and side.sampler in self.shipped
            and side.sampler in shipped["samplers"]
            and not (self.meets_itself(side) and settings.seed == shipped["settings"]["seed"])
        }

    def _selected(self) -> pl.Expr:
        return pl.all_horizontal(
            pl.col("function").is_in(self.functions),
            pl.col("dimension").is_in(self.dimensions),
            pl.col("instance").is_in(self.instances),
            pl.col("repetition") <= self.repetitions,
        )

    def gather(
        self,
        folder: Path,
        name: str | None = None,
        *,
        latest: bool = True,
        budget: int | str | None = None,
        traces: bool = False,
        scales: Scales | None = None,
    ) -> LoadedRuns:
        """The selected runs: those in the folder, and shipped ones for baselines that it lacks.

        `name` is the folder's `source`. Unless `latest`, its other runs are kept too.
        """
        store, name = Store.open(folder), name or "this folder"
        sources = {name: store}
        again = [side for side in self.sides if self.meets_itself(side)]
        if again and is_store(folder / OTHER_SEED):
            sources[f"{name}, {OTHER_SEED}"] = Store.open(folder / OTHER_SEED)
        scales = scales or Scales(sources.values())
        here, *second = loaded = [
            load({key: source}, curves=True, budget=budget, traces=traces, scales=scales)
            for key, source in sources.items()
        ]
        ours = [side for side in self.sides if side not in again]
        wanted = self._selected() & _is_among(ours)
        tables = [_shown(here.runs.filter(wanted) if latest else here.runs, ours)]
        tables += [
            _shown(each.runs.filter(self._selected(), _is_among(again)), again) for each in second
        ]
        runs, left_out = pl.concat(tables), []
        if latest and (earlier := here.runs.filter(~wanted)).height:
            names = {
                sampler or strategy for strategy, sampler in earlier[ALGORITHM].unique().rows()
            }
            left_out.append(
                f"Beside its latest comparison, {folder.name} holds {earlier.height:,} more runs, "
                f"of {some(sorted(names))}. latest=False loads them too."
            )
        settings = {"comparison": self._description()}
        settings |= {key: value for each in loaded for key, value in each.settings.items()}
        notes = [*(note for each in loaded for note in each.notes), *self.notes]

        for dimension, described, shipped in self._shipped_runs(store):
            if (shipped := shipped.join(runs.select(IDENTITY), IDENTITY, how="anti")).height:
                if (limit := checked_budget(budget)) is not None:
                    shipped = cut(shipped, pl.lit(limit * dimension), slack=1)
                runs = pl.concat([runs, shipped], how="diagonal").select(runs.columns)
                settings[f"shipped baselines, {dimension}-D"] = {
                    "runs used": shipped.height,
                    **{key: described[key] for key in ("settings", "versions", "rebuild")},
                }
        return LoadedRuns(runs.sort(IDENTITY), notes, settings, dict(sources), left_out)

    def _shipped_runs(self, store: Store) -> Iterator[tuple[int, dict, pl.DataFrame]]:
        """Each dimension that has any, with their description."""
        settings = store.manifest.settings
        usable = {side: self.shipped_for(side, settings) for side in self.sides}
        for dimension in self.dimensions:
            if sides := [side for side in usable if dimension in usable[side]]:
                described = usable[sides[0]][dimension]
                revised = differently_revised(read_revisions(described), store.manifest.revisions)
                shipped = baselines.read(
                    [dimension],
                    self._selected(),
                    ~pl.col("strategy").is_in([name for name, n in revised if n == dimension]),
                    _is_among(sides),
                    protocol=settings.protocol,
                )
                yield dimension, described, _shown(as_loaded(shipped, settings.protocol), sides)

    def _names(self) -> dict[str, list[str]]:
        found = {
            "samplers": (side.sampler for side in self.sides if not side.is_baseline),
            "baselines": (pair.baseline for pair in self.pairs),
            "strategies": (side.strategy for side in self.sides if not side.is_baseline),
        }
        return {key: list(dict.fromkeys(filter(None, names))) for key, names in found.items()}

    def _description(self) -> dict[str, object]:
        ranges = ("functions", "dimensions", "instances")
        return {
            **self._names(),
            **{key: spell_ranges(getattr(self, key)) for key in ranges},
            **{key: getattr(self, key) for key in ("repetitions", "measure", "margin")},
        }


def _all_meet(strategies: list[str], samplers: list[str], rivals: list[str]) -> dict[str, Any]:
    """The sides and pairs of a record that lists only names, as those of formats 1 and 2 do."""
    shown = {name: f"{name} (new)" if name in rivals else name for name in samplers}
    sides = [(s, z, s, shown[z], False) for s, z in product(strategies, samplers)]
    sides += [(s, b, s, b, True) for s, b in product(strategies, rivals)]
    pairs = [(s, z, s, b) for s, z, b in product(strategies, shown.values(), rivals)]
    return {"sides": sides, "pairs": pairs}


def _table(sides: list[Side]) -> pl.DataFrame:
    schema = dict.fromkeys(Side._fields[:4], pl.String)
    return pl.DataFrame([side[:4] for side in sides], schema, orient="row")


def _is_among(sides: list[Side]) -> pl.Expr:
    return pl.struct(ALGORITHM).is_in(_table(sides).select(ALGORITHM).to_struct().implode())


def _shown(runs: pl.DataFrame, sides: list[Side]) -> pl.DataFrame:
    """With the sides' runs under the names that they are shown by."""
    named = runs.join(_table(sides), ALGORITHM, "left", maintain_order="left")
    names = (pl.coalesce(f"shown_{key}", key).alias(key) for key in ALGORITHM)
    return named.with_columns(names).select(runs.columns)
