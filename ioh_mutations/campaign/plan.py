"""A campaign's plan: the runs to make, checked before any work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import chdir, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ioh_mutations import limits
from ioh_mutations.campaign.choices import choose
from ioh_mutations.errors import InputError
from ioh_mutations.problems.families import OWN_SUITE
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.store.manifest import Grid, Manifest, StandIns, is_library
from ioh_mutations.store.reader import Store, settings_of
from ioh_mutations.store.settings import Settings
from ioh_mutations.text import names
from ioh_mutations.text.ranges import parse_number, parse_ranges

if TYPE_CHECKING:
    from ioh_mutations.problems.families import Family
    from ioh_mutations.runtime.interface import Strategy
    from ioh_mutations.samplers.base import NamedSampler


@dataclass(frozen=True)
class Plan:
    """Strategies × samplers × problems × dimensions × instances × repetitions, and settings."""

    strategies: tuple[Strategy, ...]
    samplers: tuple[NamedSampler, ...]
    families: tuple[Family, ...]  # problems, by increasing id
    dimensions: tuple[int, ...]
    instances: tuple[int, ...]
    repetitions: int
    settings: Settings
    common_seeds: bool = False  # all algorithms meet the same seeds, as users' own always do
    begun: Manifest | None = field(default=None, compare=False)  # of the folder that it continues
    # The ids of the user's functions, in the order given. A part of a plan keeps the whole list.
    own_functions: tuple[int, ...] = ()

    def sampler_names(self, strategy: Strategy) -> list[str]:
        """What the strategy is paired with. One that owns its distribution runs once, with ""."""
        return [""] if strategy.owns_distribution else [each.name for each in self.samplers]

    @cached_property
    def grid(self) -> Grid:
        algorithms = tuple(
            (strategy.name, sampler)
            for strategy in self.strategies
            for sampler in self.sampler_names(strategy)
        )
        functions = tuple(family.id for family in self.families)
        return Grid(self.dimensions, functions, algorithms, self.instances, self.repetitions)

    @cached_property
    def manifest(self) -> Manifest:
        manifest = Manifest(
            self.settings,
            (self.grid,),
            {sampler.name: sampler.fingerprint for sampler in self.samplers},
            {family.id: (family.name, family.fingerprint) for family in self.families},
            strategies={
                strategy.name: mark
                for strategy in self.strategies
                if (mark := getattr(strategy, "fingerprint", ""))
            },
            revisions={
                (strategy.name, n): revision
                for strategy in self.strategies
                for n in self.dimensions
                if (revision := strategy.revision(n))
            },
            common_seeds=self.common_seeds,
            is_plan=True,
            warnings=tuple(
                (*algorithm, text) for text in _flattery(self) for algorithm in self.grid.algorithms
            ),
        )
        manifest = replace(manifest, stand_ins=self._stand_ins(manifest))
        return manifest.in_terms_of(self.begun) if self.begun else manifest

    def _stand_ins(self, manifest: Manifest) -> StandIns:
        """All users' strategies and samplers share their seeds, which comparisons pair by problem.

        Their functions must not, since the runs on two functions count as independent.
        """
        found: StandIns = {
            (kind, name): 0
            for kind, marks in (("strategy", manifest.strategies), ("sampler", manifest.samplers))
            for name, mark in marks.items()
            if mark and not is_library(mark)
        }
        own = [family.id for family in self.families if family.fingerprint]
        for place, number in enumerate(dict.fromkeys([*self.own_functions, *own]), 1):
            if number in own:
                found["function", number] = -place
        return found


def make_plan(
    *,
    file: Path | str | None = None,
    preset: str | None = None,
    defaults: Mapping[str, Any] | None = None,
    folder: Path | str | None = None,
    rehearse: bool = False,
    common_seeds: bool = False,
    **selection: Any,
) -> Plan:
    """The plan for a selection, whose keys are the flags' names. None means not given.

    The selection overrides the file, the file the preset, and the preset `defaults`. Unless one is
    given, the protocol and the suite are those of the runs in `folder`. `rehearse` first tries the
    user's code in a worker, so that a hang or a crash is refused like any other fault.
    `common_seeds` gives every strategy and sampler the same seeds, whatever its name.
    """
    path = None if file is None else Path(file).expanduser()
    begun = None if folder is None else settings_of(folder)
    kept = {"protocol": begun.protocol, "suite": begun.suite} if begun else {}
    values, from_file = choose(path, preset, {**(defaults or {}), **kept}, selection)

    # Numbers first: refusing them needs no slow import.
    settings = Settings.given(values)
    no_suite = values["functions"] is None or (values["functions"] == [] and values["problems"])
    functions = () if no_suite else SUITES[settings.suite].functions(values["functions"])
    dimensions = parse_ranges("dimensions", values["dims"], 1, limits.MAX_DIMENSION)
    instances = parse_ranges("instances", values["instances"], 1, limits.MAX_INSTANCE)
    repetitions = parse_number("repetitions", values["repetitions"], 1, limits.MAX_REPETITIONS)
    _check_size(math.prod((len(functions), len(dimensions), len(instances), repetitions)))

    from ioh_mutations import problems, samplers, strategies
    from ioh_mutations.problems.probing import examined

    def look_up(key: str, find: Callable[[Any], Any]) -> list[Any]:
        # A path in a campaign file starts at that file, and its name stays as it is written.
        with chdir(path.parent) if path and key in from_file else nullcontext():
            return [find(item) for item in _listed(key, values[key])]

    find_family = partial(problems.family, suite=settings.suite)
    families = [*map(find_family, functions), *look_up("problems", find_family)]
    solvers = look_up("strategies", strategies.strategy)
    plan = Plan(
        _distinct("strategies", [each.under(settings.protocol) for each in solvers]),
        _distinct("samplers", look_up("samplers", samplers.sampler)),
        tuple(sorted(_distinct("problems", families), key=lambda family: family.id)),
        dimensions,
        instances,
        repetitions,
        settings,
        common_seeds,
        Store.open(folder).manifest if folder is not None and begun else None,
        tuple(family.id for family in families if family.fingerprint),
    )
    _check_ids(plan.families)
    _check_size(plan.grid.size)
    if rehearse:
        from ioh_mutations.campaign import rehearsal

        rehearsal.rehearse(plan.samplers, plan.families, dimensions)
    plan = replace(plan, families=tuple(examined(each, dimensions) for each in plan.families))
    parts: list[Strategy | Family] = [*plan.strategies, *plan.families]
    for part in parts:
        for dimension in dimensions:
            part.check(dimension)
    _check_on_boxes(plan)
    if not all(strategy.owns_distribution for strategy in plan.strategies):
        for sampler in plan.samplers:
            samplers.trial_draw(sampler, dimensions)
    return plan


def _check_on_boxes(plan: Plan) -> None:
    """Show each kind of box to the strategies that keep their own loop."""
    if checks := [each.check_on for each in plan.strategies if hasattr(each, "check_on")]:
        from ioh_mutations.problems.objectives import of_ioh

        # A suite's functions share their box.
        kinds = {each.id if each.suite == OWN_SUITE else each.suite: each for each in plan.families}
        for family, dimension in product(kinds.values(), plan.dimensions):
            objective = of_ioh(family.problem(plan.instances[0], dimension))
            for check in checks:
                check(objective)


def _flattery(plan: Plan) -> list[str]:
    return [
        f"{family.name} is noisy: it answers differently at one point. Its runs are scored by "
        "their best observed values, and a best observed value flatters, since it is the luckiest. "
        "To score them by true values, give the function without its noise as noise_free."
        for family in plan.families
        if family.flatters
    ]


def doubts(plan: Plan) -> Iterator[str]:
    """What a plan does that its author may not expect."""
    from ioh_mutations.problems.objectives import of_ioh

    yield from _flattery(plan)
    for strategy in plan.strategies:
        if passed_over := getattr(strategy, "own_settings", None):
            yield (
                f"A campaign does not use a solver's own {', '.join(passed_over)}, as given to "
                f"{strategy.name}. Give samplers, budget and seed to the campaign instead."
            )
    if plan.settings.protocol != "paper":
        return
    other_boxes = [each for each in plan.families if each.fingerprint or each.suite == "CEC2022"]
    for family in other_boxes:
        objective = of_ioh(family.problem(plan.instances[0], plan.dimensions[0]))
        for strategy in plan.strategies:
            step = getattr(strategy, "sigma0", None)
            widths = objective.upper - objective.lower
            far = [w for w in widths if step and w < math.inf and not 0.5 <= w / step < 100]
            if far:
                owner = family.name if family.fingerprint else family.suite
                yield (
                    f"The box of {owner} has a side of {far[0]:g}, far from the scale of "
                    f"sigma0 = {step:g} in {strategy.name}. Set sigma0 to a fifth of the side, or "
                    "use --protocol controlled, under which the step size follows the box."
                )


def _listed(key: str, value: object) -> list[Any]:
    """The names and objects in flag text, a list, or a single object."""
    if isinstance(value, Mapping):
        raise InputError(f"Give the {key} as a list of names, not as a table.")
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    listed: list[Any] = []
    for item in value if is_list else [value]:  # type: ignore[attr-defined]
        listed += names.split_list(item) if isinstance(item, str) else [item]
    return listed


def _distinct(key: str, found: list[Any]) -> tuple[Any, ...]:
    """Each once. Results go by name, so two different ones cannot share a name."""
    if not found:
        raise InputError(f"The list of {key} is empty. `ioh-mutations list` shows the choices.")
    by_name: dict[str, Any] = {}
    for item in found:
        first = by_name.setdefault(item.name, item)
        if getattr(first, "fingerprint", "") != getattr(item, "fingerprint", ""):
            raise InputError(f"Two different {key} are named {item.name!r}. Rename one of them.")
    return tuple(by_name.values())


def _check_ids(families: Iterable[Family]) -> None:
    name_of: dict[int, str] = {}
    for family in families:
        if (other := name_of.setdefault(family.id, family.name)) != family.name:
            raise InputError(
                f"The problems {other} and {family.name} have the same id, {family.id}. "
                "Rename one, or run them in separate campaigns."
            )


def _check_size(runs: int) -> None:
    if runs > limits.MAX_RUNS:
        raise InputError(
            f"This campaign has at least {runs:,} runs, and the limit is {limits.MAX_RUNS:,}. "
            "Choose fewer instances, repetitions or dimensions."
        )
