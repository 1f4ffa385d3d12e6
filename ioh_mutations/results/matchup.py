"""Samplers against their baselines: what was asked, and the runs that answer it."""

import json
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path

import polars as pl

from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import Pair, VerdictSettings
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.results import baselines
from ioh_mutations.results.runs import SHIPPED, STORED_AS, LoadedRuns, load
from ioh_mutations.store.files import write_whole
from ioh_mutations.store.manifest import differently_revised, read_revisions
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.store.settings import Settings
from ioh_mutations.tables import IDENTITY, RUNS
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


@dataclass(frozen=True)
class Matchup:
    """The latest comparison in a folder. It is saved there, so that `report` can repeat it."""

    samplers: list[str]
    baselines: list[str]
    strategies: list[str]
    functions: list[int]
    dimensions: list[int]
    instances: list[int]
    repetitions: int
    measure: str
    margin: float
    shipped: list[str]  # the baselines whose shipped runs may be used
    notes: list[str] = field(default_factory=list)  # warnings that come from the plan

    def save(self, folder: Path) -> None:
        write_whole(folder / RECORD, (json.dumps(asdict(self)) + "\n").encode())

    @staticmethod
    def read(folder: Path) -> "Matchup":
        try:
            record = dict(json.loads(read_text(folder / RECORD)))
            if "sampler" in record:  # as format 1 has it
                record["samplers"] = [record.pop("sampler")]
            saved = Matchup(**record)
            check_measure(saved.measure)
            positive_number("margin", saved.margin)
            RUNS.to_frame().filter(saved.selected(), saved.is_baseline())
            saved.verdict_settings()
        except (ValueError, TypeError, RecursionError, pl.exceptions.PolarsError):
            raise InputError(
                f"{folder / RECORD} is damaged. Run compare again, or delete the file."
            ) from None
        return saved

    @property
    def subjects(self) -> dict[str, str]:
        """Each sampler's name in the report."""
        return {name: f"{name} (new)" if name in self.baselines else name for name in self.samplers}

    def verdict_settings(self) -> VerdictSettings:
        subjects = list(self.subjects.values())
        pairs = [
            Pair(s, new, s, b) for s, new, b in product(self.strategies, subjects, self.baselines)
        ]
        return VerdictSettings(self.measure, self.margin, subjects, pairs)

    def shipped_for(self, baseline: str, settings: Settings) -> dict[int, dict]:
        """The descriptions of the dimensions in which this baseline's shipped runs may stand in."""
        return {
            dimension: shipped
            for dimension, shipped in baselines.fitting(settings).items()
            if dimension in self.dimensions
            and baseline in self.shipped
            and baseline in shipped["samplers"]
            and not (baseline in self.samplers and settings.seed == shipped["settings"]["seed"])
        }

    def selected(self) -> pl.Expr:
        return pl.all_horizontal(
            pl.col("strategy").is_in(self.strategies),
            pl.col("function").is_in(self.functions),
            pl.col("dimension").is_in(self.dimensions),
            pl.col("instance").is_in(self.instances),
            pl.col("repetition") <= self.repetitions,
        )

    def is_baseline(self) -> pl.Expr:
        return pl.col("sampler").is_in(self.baselines)

    def gather(self, folder: Path, name: str | None = None, *, latest: bool = True) -> LoadedRuns:
        """The selected runs: those in the folder, and shipped ones for baselines that it lacks.

        `name` is the folder's `source`. Unless `latest`, its other runs are kept too.
        """
        store, name = Store.open(folder), name or "this folder"
        results = load({name: store}, curves=True)
        runs = results.runs.with_columns(pl.col("sampler").replace(self.subjects))
        subjects = pl.col("sampler").is_in(list(self.subjects.values()))
        wanted, left_out = self.selected() & (self.is_baseline() | subjects), []
        if latest and (earlier := runs.filter(~wanted)).height:
            runs = runs.filter(wanted)
            left_out.append(
                f"Beside its latest comparison, {folder.name} holds {earlier.height:,} more runs, "
                f"of {some(sorted(earlier['sampler'].unique()))}. latest=False loads them too."
            )
        notes, settings = (
            results.notes + self.notes,
            {"comparison": self._description(), **results.settings},
        )

        others, sources = [], results.sources
        repeated = [each for each in self.samplers if each in self.baselines]
        if repeated and is_store(folder / OTHER_SEED):
            second = load({f"{name}, {OTHER_SEED}": Store.open(folder / OTHER_SEED)}, curves=True)
            others.append(second.runs.filter(self.selected(), pl.col("sampler").is_in(repeated)))
            notes, settings = notes + second.notes, settings | second.settings
            sources = sources | second.sources
        runs = pl.concat([runs, *others])

        usable = {each: self.shipped_for(each, store.manifest.settings) for each in self.baselines}
        for dimension in self.dimensions:
            if names := [each for each in usable if dimension in usable[each]]:
                described = usable[names[0]][dimension]
                revised = differently_revised(read_revisions(described), store.manifest.revisions)
                shipped = baselines.read(
                    [dimension],
                    self.selected(),
                    ~pl.col("strategy").is_in([name for name, n in revised if n == dimension]),
                    pl.col("sampler").is_in(names),
                    protocol=store.manifest.settings.protocol,
                )
                shipped = shipped.join(runs.select(IDENTITY), IDENTITY, how="anti")
                if shipped.height:
                    runs = pl.concat(
                        [
                            runs,
                            as_loaded(shipped, store.manifest.settings.protocol).select(
                                runs.columns
                            ),
                        ]
                    )
                    settings[f"shipped baselines, {dimension}-D"] = {
                        "runs used": shipped.height,
                        **{key: described[key] for key in ("settings", "versions", "rebuild")},
                    }
        return LoadedRuns(runs.sort(IDENTITY), notes, settings, sources, left_out)

    def _description(self) -> dict[str, object]:
        ranges = ("functions", "dimensions", "instances")
        return {
            key: spell_ranges(value) if key in ranges else value
            for key, value in asdict(self).items()
            if key not in ("shipped", "notes")
        }
