"""`load`, and the results that it gives: tables, figures, the report and exports."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from ioh_mutations.analysis import curves, explanations
from ioh_mutations.analysis.areas import areas, check_breakdown
from ioh_mutations.analysis.budgets import is_uneven
from ioh_mutations.analysis.measures import TRACES, check_measure
from ioh_mutations.analysis.pairs import all_against
from ioh_mutations.analysis.ranks import ranks
from ioh_mutations.analysis.runtimes import expected_runtimes
from ioh_mutations.analysis.verdicts import (
    VerdictSettings,
    differences,
    judge,
    reference_pairs,
)
from ioh_mutations.errors import InputError
from ioh_mutations.report.formats import as_text
from ioh_mutations.report.wording import basis
from ioh_mutations.results import runs as loading
from ioh_mutations.results.matchup import RECORD, Matchup
from ioh_mutations.results.relative import Scales
from ioh_mutations.results.runs import SHIPPED, LoadedRuns, PathLike
from ioh_mutations.results.selection import Traces, narrowed, one_algorithm, select
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import ALGORITHM
from ioh_mutations.workflows import exports
from ioh_mutations.workflows.notebook import as_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ioh_mutations.report.methods import Methods

By = str | Sequence[str]


def load(
    *paths: PathLike,
    bounds: tuple[float, float] | None = None,
    budget: int | str | None = None,
    latest: bool = True,
) -> "Results":
    """Read campaigns, comparisons with their baselines, and other tools' logs.

    Args:
        paths: Folders, and archives of IOHprofiler or COCO logs.
        bounds: The range of values, for logs that state no optimum. Without it, their precisions
            are relative to what the runs reached.
        budget: Cut every run to these evaluations per dimension.
        latest: Of a folder that `compare` has used more than once, take the latest comparison.
            If false, take every run in it.

    Example:
        results = im.load("verdict", "theirs.zip")
        results.select(dims=5).plot("ecdf", width="column")
    """
    loaded, asked = _read(paths, bounds, budget, latest=latest)
    _warn([*loaded.warnings, *loaded.left_out])
    return Results(loaded, asked)


def read(
    paths: Sequence[PathLike], bounds: tuple[float, float] | None, budget: int | str | None
) -> "Results":
    """`load`, for a command that prints the warnings itself."""
    return Results(*_read(paths, bounds, budget))


def _read(
    paths: Sequence[PathLike],
    bounds: tuple[float, float] | None,
    budget: int | str | None,
    *,
    curves: bool = True,
    comparisons: bool = True,
    latest: bool = True,
    traces: bool = False,
) -> tuple[LoadedRuns, VerdictSettings]:
    """The runs, and what to judge. Without `comparisons`, their folders are plain campaigns."""
    paths = [_path(path) for path in paths]
    sources, gathered, questions = loading.open_sources(paths, bounds), {}, []
    scales = Scales(sources.values()) if len(sources) > 1 else None
    for name, source in list(sources.items()) if comparisons else ():
        if isinstance(source, Store) and (source.folder / RECORD).exists():
            matchup = Matchup.read(source.folder)
            shown = name if len(paths) > 1 else None
            gathered[name] = matchup.gather(
                source.folder, shown, latest=latest, budget=budget, traces=traces, scales=scales
            )
            asked = matchup.verdict_settings()
            questions.append(asked if latest else replace(asked, subjects=(), pairs=()))
            del sources[name]
    if len(gathered) == 1 and not sources:
        return next(iter(gathered.values())), questions[0]
    loaded = loading.load(
        sources, curves=curves, budget=budget, traces=traces, beside=gathered, scales=scales
    )
    if curves and not traces and is_uneven(loaded.runs):  # each verdict will cut its own two sides
        return _read(paths, bounds, budget, comparisons=comparisons, latest=latest, traces=True)
    return loaded, VerdictSettings()


def uses_shipped_runs(path: PathLike) -> bool:
    """Whether this is the folder of a comparison in which shipped baselines may stand in."""
    try:
        return bool(Matchup.read(_path(path)).shipped)
    except (InputError, OSError):
        return False


def read_stored(
    paths: Sequence[PathLike],
    bounds: tuple[float, float] | None,
    budget: int | str | None,
    filters: Mapping[str, Any],
) -> "Results":
    """The stored runs that pass the filters, and shipped baselines only if a filter names one."""
    refusal = None
    if filters.get("samplers") is not None and any(map(uses_shipped_runs, paths)):
        whole = read(paths, bounds, budget)
        try:
            if SHIPPED in (results := whole.select(**filters)).runs["source"]:
                return results
        except InputError as error:  # the folder may hold more than its latest comparison
            refusal = error
    stored = Results(*_read(paths, bounds, budget, curves=False, comparisons=False))
    try:
        return stored.select(**filters)
    except InputError as error:
        raise refusal or error from None


def _path(given: Any) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Give each folder or archive as a path, not as {type(given).__name__}.")
    return Path(given).expanduser()


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=4)


class Results:
    """The runs that `load` found. Tables are polars DataFrames, and figures are matplotlib's.

    Where a method takes `by`, that is any of group, dimension, function and instance. `measure` is
    area, log-area, paper-area or aocc; by default a comparison's own, or else area. `baseline` is
    what the others are set against: a sampler, or one algorithm such as "cma / gaussian".

    Example:
        few = im.load("verdict").select(dims=5, samplers=["gaussian", "mine.py:Mine"])
        few.areas(by="group")
    """

    def __init__(self, loaded: LoadedRuns, asked: VerdictSettings) -> None:
        self._loaded, self._asked = loaded, asked

    @property
    def runs(self) -> pl.DataFrame:
        """A row for each run: what it is, its `source`, areas, hitting times and counts."""
        return self._loaded.runs.drop("stored_as", "setting", *TRACES, strict=False)

    @property
    def warnings(self) -> list[str]:
        """What a reader of these runs' means should know, such as missing runs."""
        return self._loaded.warnings

    def select(
        self,
        *,
        strategies: Any = None,
        samplers: Any = None,
        functions: Any = None,
        dims: Any = None,
        instances: Any = None,
    ) -> "Results":
        """The runs that pass every filter. Each takes what `run` takes: text, or a list.

        Example:
            results.select(strategies="cma", functions="10-14", dims=[5, 10])
        """
        loaded = narrowed(
            self._loaded,
            strategies=strategies,
            samplers=samplers,
            functions=functions,
            dims=dims,
            instances=instances,
        )
        left = set(loaded.runs.select(ALGORITHM).unique().rows())
        pairs = [pair for pair in self._asked.pairs if {pair[:2], pair[2:]} <= left]
        return Results(loaded, self._asked.about(pairs))

    def areas(self, by: By = (), measure: str | None = None) -> pl.DataFrame:
        """The table of `analyze`: each algorithm's mean `area`, with its 95% interval."""
        return areas(self._loaded.runs, check_breakdown(by), self._question(measure).measure)

    def ecdf(self, by: By = ()) -> pl.DataFrame:
        """Each algorithm's `ecdf` and its 95% band, at eight numbers of `evaluations` a decade."""
        return curves.ecdf(self._loaded.runs, check_breakdown(by))

    def ert(self) -> pl.DataFrame:
        """The expected running time of each algorithm, by function, dimension and `target`."""
        return expected_runtimes(self._loaded.runs)

    def ranks(self, by: By = (), measure: str | None = None) -> pl.DataFrame:
        """The best (`rank`) and worst place that each algorithm may hold, at 95%.

        Algorithms that cannot be told apart share a rank. `by` also takes strategy, which ranks
        the samplers within each.
        """
        columns = check_breakdown(by, also=("strategy",))
        return ranks(self._loaded.runs, columns, self._question(measure).measure)

    def verdicts(self, baseline: Any = None, measure: str | None = None) -> pl.DataFrame:
        """The table of `compare`, for these runs."""
        return judge(self._loaded.runs, self._question(measure, baseline))

    def contributions(self, baseline: Any = None, measure: str | None = None) -> pl.DataFrame:
        """What each function adds to each difference over all functions, the largest first."""
        runs, asked = self._loaded.runs, self._question(measure, baseline)
        paired = differences(runs, asked.pairs or reference_pairs(runs), asked.measure)
        if paired.is_empty():
            raise InputError("No two algorithms share a problem, so there is no difference.")
        return explanations.contributions(paired)

    def behaviour(self, by: By = ()) -> pl.DataFrame:
        """Restarts in a run by reason, and the shares of successful and of repaired points."""
        return explanations.behaviour(self._loaded.runs, check_breakdown(by))

    def plot(
        self,
        name: str = "ecdf",
        *,
        width: str | float = "page",
        labels: Mapping[str, str] | None = None,
        baseline: Any = None,
        measure: str | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """One of the report's figures, by the name of its file. An unknown name lists them.

        Args:
            width: "column" (3.3 inches), "page" (7), or a number of inches.
            labels: Short names for strategies and samplers. They may hold $mathematics$.
            ax: Axes of your own, for a figure with a single panel.

        Example:
            results.plot("ecdf", width="column", labels={"gaussian": "N"}).savefig("ecdf.pdf")
        """
        from matplotlib.axes import Axes

        from ioh_mutations.report.figures import Figures
        from ioh_mutations.report.findings import ReportFindings

        found = ReportFindings(self._loaded.runs, self._question(measure, baseline))
        if ax is not None:
            if not isinstance(ax, Axes):
                raise InputError(f"ax must be one of matplotlib's Axes, not {type(ax).__name__}.")
            width = min(max(ax.bbox.width / ax.figure.dpi, 3), 20)
        return Figures(found, *self._look(labels, width), ax).draw(name)

    def methods(
        self,
        *,
        labels: Mapping[str, str] | None = None,
        baseline: Any = None,
        measure: str | None = None,
    ) -> "Methods":
        """The methods paragraph for these runs, as text. It also has `latex` and `bibtex`.

        Example:
            print(im.load("verdict").methods().latex)
        """
        from ioh_mutations.report.findings import ReportFindings
        from ioh_mutations.report.methods import methods

        found = ReportFindings(self._loaded.runs, self._question(measure, baseline))
        return methods(found, self._loaded.settings, self._look(labels, "page")[0])

    def report(
        self,
        out: PathLike,
        *,
        width: str | float = "page",
        labels: Mapping[str, str] | None = None,
        baseline: Any = None,
        measure: str | None = None,
    ) -> Path:
        """Write report.html, for-paper/, figures/ and tables/ into `out`. Returns the page's path.

        The other arguments are those of `plot`.
        """
        from ioh_mutations.campaign.chores import shared_chores
        from ioh_mutations.report.sections import write_report

        asked, look = self._question(measure, baseline), self._look(labels, width)
        folder = _path(out)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with shared_chores() as chores:
                return write_report(self._loaded, folder, asked, *look, chores=chores)
        except (PermissionError, FileExistsError, NotADirectoryError, IsADirectoryError) as error:
            raise InputError(
                f"Cannot write {error.filename}: {error.strerror}. Choose another folder (--out)."
            ) from None

    def export(self, out: PathLike, to: str = "iohanalyzer") -> list[Path]:
        """Write zips for IOHanalyzer, or with `to="coco"` folders for cocopp. Returns their paths.

        Shipped baselines have no traces. They are left out, with a warning.
        """
        paths, notes = exports.write(self.traces(), _path(out), to)
        _warn(notes)
        return paths

    def to_iohinspector(self) -> pl.DataFrame:
        """A row for each improvement of each run, as iohinspector's metrics and plots take it.

        Shipped baselines have no traces. They are left out, with a warning.

        Example:
            iohinspector.plots.plot_single_function_fixed_budget(one_function.to_iohinspector())
        """
        table = exports.improvements(traces := self.traces())
        _warn(traces.warnings())
        return table

    def traces(self) -> Traces:
        """The runs' full records, read again from their folders piece by piece with `chunks()`."""
        return Traces(self._loaded)

    def _look(self, labels: Any, width: str | float) -> tuple[dict[str, str], float]:
        from ioh_mutations.report.legend import checked_labels
        from ioh_mutations.report.style import inches

        return checked_labels(labels, self._loaded.runs), inches(width)

    def _question(self, measure: str | None, baseline: Any = None) -> VerdictSettings:
        runs, asked = self._loaded.runs, self._asked
        if measure is not None:
            asked = replace(asked, measure=check_measure(measure))
        if baseline is None:
            return asked
        if isinstance(baseline, str) and (algorithm := one_algorithm(runs, baseline)):
            pairs = all_against(runs, algorithm)
        else:
            named = select(runs, samplers=[baseline]).select(ALGORITHM).unique()
            # "gaussian" also finds "gaussian (new)", which is the longer name.
            named = named.sort(pl.col("sampler").str.len_chars(), *ALGORITHM)
            pairs = reference_pairs(runs, named.row(0))
        if not pairs:
            raise InputError(f"No other algorithm ran the problems of {baseline}.")
        ours = [pair for pair in pairs if (pair.sampler or pair.strategy) in asked.subjects]
        return asked.about(ours) if ours else replace(asked, pairs=pairs, subjects=())

    def _summary(self) -> tuple[str, pl.DataFrame]:
        runs = self._loaded.runs
        shipped = runs.filter(source=SHIPPED).height
        lead = basis(runs) + f" {shipped:,} runs are shipped baselines." * bool(shipped)
        return lead, self.areas().drop("evaluations").rename({"area": self._asked.measure})

    def __repr__(self) -> str:
        lead, table = self._summary()
        return f"{lead}\n{as_text(table)}".rstrip()

    def _repr_html_(self) -> str:
        return as_html(*self._summary(), self.warnings)
