"""The course of `tune`: read the request, search each strategy, and hand over to the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import Any

from ioh_mutations import samplers
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.writer import open_writer
from ioh_mutations.text import placeholders
from ioh_mutations.text.progress import notify, progress_bar, spell_duration
from ioh_mutations.text.ranges import parse_number, parse_ranges, spell_ranges
from ioh_mutations.workflows.terms import Terms
from ioh_mutations.workflows.tuning import training
from ioh_mutations.workflows.tuning.search import Search, import_optuna, most_finalists
from ioh_mutations.workflows.tuning.spaces import Contender, Space, default_space, given_space
from ioh_mutations.workflows.tuning.verdict import Entrant, judge_entries, untuned_contest
from ioh_mutations.workflows.varying import Request, read_request

TRIALS, MAX_TRIALS = 30, 10_000
# Far above the instances that verdicts use, so that a verdict can be widened later.
_FIRST_TRAINING_INSTANCE = 901


def tune(
    sampler: Any,
    out: PathLike | None = None,
    *,
    vary: Any = None,
    trials: int | str | None = None,
    train: Any = None,
    baselines: Any = None,
    run_baselines: bool = False,
    measure: str = "area",
    margin: float = MARGIN,
    workers: int | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    overwrite: bool = False,
    dry_run: bool = False,
    **selection: Any,
) -> Any:
    """Tune a sampler and the Gaussian alike, and judge them on other instances.

    This is `ioh-mutations tune`, and needs the extra `tune`.

    Args:
        sampler: A name or an object, or a list of them. Names may hold `{NAME}`.
        out: The folder that keeps the trials, the runs, the report and the upload.
        vary: The ranges to search, as `{"r": (1, 20, "log")}` or as "r=1..20:log". By default,
            the sampler's scale and each strategy's main constants.
        trials: For each sampler and strategy; 30 by default.
        train: The instances that the constants are chosen on. By default 901-916, or 901-948
            for up to three functions.
        baselines: The samplers to tune and compare with; "gaussian" by default.
        run_baselines: Changes nothing, since tuned baselines are always run.
        measure, margin, workers, scheduler, outputs, progress, overwrite, dry_run, selection: As
            for `compare`. The verdict rests on `instances`.

    Returns:
        What `compare` does, with the tables `best` and `trials`; or after a dry run, the forecast.

    Example:
        found = im.tune("cauchy", "tuned", strategies="cma", dims=5)
        found.best.select("strategy", "sampler", "gain")
    """
    terms = Terms(
        *(out, baselines, run_baselines, measure, margin, workers, scheduler),
        *(outputs, progress, overwrite, dry_run, selection),
    )
    return tune_on(terms, sampler, vary, trials, train)


def tune_on(terms: Terms, sampler: Any, vary: Any, trials: int | str | None, train: Any) -> Any:
    terms = replace(terms, run_baselines=True)
    request, folder = read_request(terms, sampler), terms.folder
    intervals = placeholders.parse_intervals(vary)
    placeholders.check_use(intervals, [*request.samplers, *request.strategies], "1..20:log")
    trials = parse_number("trials", TRIALS if trials is None else trials, 1, MAX_TRIALS)
    rehearse = terms.workers != 1
    plain = terms.plan(samplers=request.baselines, strategies="one-plus-one")
    train = _training_instances(train, plain)
    # A sampler's own placeholders can lead its code anywhere, so each value is rehearsed.
    varies_code = rehearse and bool(placeholders.found_in(*request.samplers))
    plan_of = partial(terms.plan, protocol=plain.settings.protocol, rehearse=varies_code)
    train_plan_of = partial(plan_of, instances=train)
    contenders = _contenders(request, plain)
    if fixed := [each for each in request.samplers if not placeholders.found_in(each)]:
        plan_of(samplers=fixed, strategies="one-plus-one", rehearse=rehearse)
    if intervals:
        written = dict.fromkeys(request.strategies)
        spaces = [given_space(each, contenders, intervals, train_plan_of) for each in written]
    else:
        plan = train_plan_of(samplers=plain.samplers, strategies=request.strategies)
        spaces = [default_space(each, contenders, plan) for each in plan.strategies]
    entries = [
        Entrant(space, each, plan_of(**space.algorithm(each, space.starts[0])))
        for space in spaces
        for each in space.contenders
    ]
    if terms.dry_run:
        return _forecast(entries, trials, train, terms)
    import_optuna()

    from ioh_mutations.campaign.runner import open_executor

    with open_executor(terms.workers, terms.scheduler) as executor:
        # This claims the folder, and refuses one with other settings or code, before any trial.
        with open_writer(folder, _together(entries).manifest, terms.overwrite) as writer:
            for note in writer.inventory.notes:
                notify(f"Warning: {note}")
            scorer = training.Training(folder / training.FOLDER, executor, terms.measure)
            try:
                for space in spaces:
                    search = Search(space, train_plan_of, scorer, plain.settings.seed)
                    ours = [entry for entry in entries if entry.space is space]
                    _search(search, ours, trials, plan_of, terms.progress)
            except (KeyboardInterrupt, OSError) as error:
                error.__notes__ = [f"The trials are in {folder}. The same command resumes."]
                raise
        return judge_entries(entries, terms, executor)


def _training_instances(train: Any, plan: Plan) -> tuple[int, ...]:
    taken = set(plan.instances)
    if train is None:
        free = (number for number in count(_FIRST_TRAINING_INSTANCE) if number not in taken)
        train = list(islice(free, 16 if len(plan.families) > 3 else 48))
    instances = parse_ranges("training instances", train, 1, MAX_INSTANCE)
    if both := taken.intersection(instances):
        raise InputError(
            f"--train and --instances share the instances {spell_ranges(both)[:100]}. Constants "
            "look too good where they were chosen: give --train others, or leave it out."
        )
    return instances


def _contenders(request: Request, plain: Plan) -> list[Contender]:
    rivals = {each.name: each for each in plain.samplers}
    subjects = {}
    for given in request.samplers:
        found = given if placeholders.found_in(given) else samplers.sampler(given)
        name = found if isinstance(found, str) else found.name
        subjects[f"{name} (new)" if name in rivals else name] = found
    return [
        Contender(label, sampler, is_baseline=some is rivals)
        for some in (subjects, rivals)
        for label, sampler in some.items()
    ]


def _together(entries: Sequence[Entrant]) -> Plan:
    plans = [entry.untuned for entry in entries]
    return replace(
        plans[0],
        strategies=tuple({p.strategies[0].name: p.strategies[0] for p in plans}.values()),
        samplers=tuple({p.samplers[0].name: p.samplers[0] for p in plans}.values()),
    )


def _ranges(space: Space) -> str:
    return " ".join(f"{name}={interval}" for name, interval in space.intervals.items())


def _search(
    search: Search,
    entries: list[Entrant],
    trials: int,
    plan_of: Callable[..., Plan],
    progress: bool,
) -> None:
    """Fills in the entries of one space."""
    space = search.space
    if progress:
        notify(f"Searching {_ranges(space)} in {space.label}.")
    for entry in entries:
        with progress_bar(f"Trials of {entry.contender.label}", trials, show=progress) as advance:
            for trial in search.trials(entry.contender, trials):
                entry.trials.append(trial)
                advance()
        if entry.mostly_failed:
            return
    finalists = search.finalists([entry.trials for entry in entries])
    with progress_bar("Final", len(finalists) * len(entries), show=progress) as advance:
        chosen = search.final(finalists, advance)
    for entry, values in zip(entries, chosen, strict=True):
        if values is not None:
            entry.tuned = plan_of(**space.algorithm(entry.contender, values))


def _forecast(
    entries: Sequence[Entrant],
    trials: int,
    train: tuple[int, ...],
    terms: Terms,
) -> str:
    from ioh_mutations.campaign.forecast import estimate

    contest = untuned_contest(entries, terms)
    plans = [entry.untuned for entry in entries]
    rounds = trials + most_finalists(len(entries[0].space.contenders))
    # All the trials as one plan, and the tuned algorithms as if they cost what the untuned do.
    searches = [
        replace(plan, instances=train, repetitions=rounds * plan.repetitions) for plan in plans
    ]
    more = estimate([(plan, None) for plan in (*searches, *plans)], terms.workers)
    lines = [
        contest.forecast(),
        "That is for the untuned algorithms. Tuning adds:",
        *dict.fromkeys(f"Ranges:      {_ranges(e.space)} in {e.space.label}" for e in entries),
        f"Trials:      {trials:,} a sampler and strategy, on instances {spell_ranges(train)}",
        f"More runs:   at most {more.runs:,}, in about {spell_duration(more.seconds)}, "
        "if no trial is dropped or kept from before",
    ]
    return "\n".join(lines)
