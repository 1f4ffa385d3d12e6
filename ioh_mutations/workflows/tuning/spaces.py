"""What `tune` searches in one strategy, and the algorithm that each point stands for."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations import samplers
from ioh_mutations.analysis.verdicts import REFERENCE
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.problems.objectives import of_ioh
from ioh_mutations.runtime.frame import STANDARD_WIDTH, Frame
from ioh_mutations.samplers.modifiers import Scaled
from ioh_mutations.text import names, placeholders
from ioh_mutations.text.placeholders import Interval
from ioh_mutations.workflows.tuning.whole_numbers import annotated_whole, refuses_fractions

Values = Mapping[str, float]
SCALE = "scale"
# From and to how many times its default each constant is searched. Outside CMA-ES the sampler's
# scale does what sigma0 would, and in CMA-ES it does what rho would.
_MULTIPLES: dict[str, dict[str, tuple[float, float]]] = {
    "cma": {SCALE: (0.5, 2), "sigma0": (0.25, 2.5), "lambda": (0.6, 6)},
    "sigma-sa": {SCALE: (0.2, 3), "lambda": (0.4, 6), "tau": (0.1, 2), "tau_i": (0.1, 2)},
    "one-plus-one": {SCALE: (0.2, 3), "damping": (0.3, 30)},
    "annealed": {"theta_start": (1e-3, 1), "theta_final": (1e-6, 100)},
}
_ANY_SCALE = (0.2, 3)


class Contender(NamedTuple):
    """One side of the verdict."""

    label: str
    sampler: Any  # without an outermost `scaled` that is searched; a name may hold placeholders
    is_baseline: bool


@dataclass(frozen=True)
class Space:
    """All contenders get these intervals, except those that only one sampler's name holds."""

    label: str
    strategy: Any  # a name, which may hold placeholders, or an object
    contenders: Sequence[Contender]
    intervals: Mapping[str, Interval]
    starts: Sequence[Values]  # the first trials
    factor: str = ""  # of the `scaled` around every sampler; it holds a placeholder
    added: Sequence[str] = ()  # arguments of the strategy that its name does not hold

    def intervals_for(self, contender: Contender) -> dict[str, Interval]:
        used = [*placeholders.found_in(self.strategy, self.factor, contender.sampler), *self.added]
        return {name: interval for name, interval in self.intervals.items() if name in used}

    def algorithm(self, contender: Contender, values: Values) -> dict[str, Any]:
        """The keywords `strategies` and `samplers` of a plan. Defaults stay unwritten."""
        strategy = placeholders.fill(self.strategy, values)
        if moved := {key: values[key] for key in self.added if values[key] != self.starts[0][key]}:
            call = names.parse(strategy.name)
            strategy = repr(replace(call, kwargs=call.kwargs | moved))
        sampler = samplers.sampler(placeholders.fill(contender.sampler, values))
        factor = values[placeholders.found_in(self.factor)[0]] if self.factor else 1
        scaled = sampler if factor == 1 else Scaled(sampler, factor)
        return {"strategies": [strategy], "samplers": [scaled]}


def default_space(strategy: Any, contenders: Sequence[Contender], plan: Plan) -> Space:
    """The samplers' scale, and those main constants that the strategy's name leaves open."""
    multiples = dict(_MULTIPLES.get(strategy.base_name, {}))
    for key in [*strategy.arguments(), *(() if _has_standard_box(plan) else strategy.lengths)]:
        if key != SCALE:  # as an argument, that word chooses the rule that comes before the factor
            multiples.pop(key, None)
    multiples = multiples or {SCALE: _ANY_SCALE}
    defaults = _defaults(strategy, plan) | {SCALE: 1}
    intervals = {key: _around(defaults[key], *multiples[key], key) for key in multiples}
    start = {key: interval.nearest(defaults[key]) for key, interval in intervals.items()}
    space = Space(strategy.name, strategy, contenders, intervals, [start], added=tuple(intervals))
    return _with_scale(space, SCALE, multiples[SCALE]) if SCALE in multiples else space


def given_space(
    template: Any,
    contenders: Sequence[Contender],
    intervals: Mapping[str, Interval],
    plan_of: Callable[..., Plan],
) -> Space:
    """The ranges that the user gave. `plan_of` takes an `algorithm`, and checks it."""
    label = template if isinstance(template, str) else template.name
    used = placeholders.found_in(template, *(each.sampler for each in contenders))
    if not used:
        raise InputError(
            f"With {label} there is nothing to tune: neither it nor the sampler holds a "
            "placeholder. Give it one, or tune it in a command of its own without --vary."
        )
    space = Space(label, template, contenders, {name: intervals[name] for name in used}, [])
    space = _share_outer_factor(space)

    def plan_at(values: Values) -> Plan:
        plans = [plan_of(**space.algorithm(each, values)) for each in space.contenders]
        return plans[0]

    declared = annotated_whole(template, *(each.sampler for each in contenders))
    # Whole numbers first, since some arguments take no others.
    trying = {
        name: _whole(name, interval)
        if name in declared
        else replace(interval, whole=interval.low % 1 == interval.high % 1 == 0)
        for name, interval in space.intervals.items()
    }
    start, plan = _first_that_works(trying, plan_at)
    found = {
        name: replace(interval, whole=False)
        if interval.whole and name not in declared and not refuses_fractions(name, start, plan_at)
        else interval
        for name, interval in trying.items()
    }
    usual = {name: interval.middle for name, interval in found.items()}
    for name, value in _usual_values(space, plan).items():
        if found[name].low <= value <= found[name].high:
            usual[name] = found[name].nearest(value)
    with suppress(InputError):
        plan_at(usual)
        start = usual
    space = replace(space, intervals=found, starts=[start])
    if all(map(space.intervals_for, space.contenders)):
        return space
    # A baseline with no constant could not use its trials.
    name = SCALE if SCALE not in found else "_".join([*found, SCALE])[-40:]
    multiples = _MULTIPLES.get(plan.strategies[0].base_name, {}).get(SCALE, _ANY_SCALE)
    return _with_scale(space, name, multiples)


def _with_scale(space: Space, name: str, ends: tuple[float, float]) -> Space:
    """Search every sampler's factor. One that the user wrote gives way, and is the second trial."""
    contenders, written = [], []
    for each in space.contenders:
        if isinstance(each.sampler, Scaled):
            written.append(each.sampler.factor)
            each = each._replace(sampler=each.sampler.inner)
        contenders.append(each)
    interval = Interval(min([ends[0], *written]), max([ends[1], *written]), log=True)
    return replace(
        space,
        contenders=contenders,
        intervals={**space.intervals, name: interval},
        starts=[{**space.starts[0], name: factor} for factor in dict.fromkeys([1, *written])],
        factor=f"{{{name}}}",
        added=[key for key in space.added if key != name],
    )


def _share_outer_factor(space: Space) -> Space:
    """`scaled(S, {f})` gives the baselines that factor too, or a Gaussian could win by it."""
    subjects = [each for each in space.contenders if not each.is_baseline]
    split = [_split_scaled(each.sampler) for each in subjects]
    if not any(factor for _, factor in split):
        return space
    if len({factor for _, factor in split}) > 1:
        raise InputError("Write the same scaled(…, {NAME}) around each sampler, or around none.")
    contenders = [
        each._replace(sampler=inner) for each, (inner, _) in zip(subjects, split, strict=True)
    ]
    contenders += [each for each in space.contenders if each.is_baseline]
    return replace(space, contenders=contenders, factor=split[0][1])


def _split_scaled(sampler: Any) -> tuple[Any, str]:
    """The sampler inside `scaled(…, {f})` and that placeholder; or the sampler as it is, and ""."""
    if not placeholders.found_in(sampler):
        return sampler, ""
    call = names.parse(placeholders.as_words(sampler))
    arguments = dict(zip(("sampler", "factor"), call.args, strict=False)) | call.kwargs
    if call.name != "scaled" or not len(arguments) == len(call.args) + len(call.kwargs) == 2:
        return sampler, ""
    inner, factor = (placeholders.from_words(repr(arguments.get(k))) for k in ("sampler", "factor"))
    if not placeholders.found_in(factor):
        return sampler, ""
    if not placeholders.is_placeholder(factor):
        raise InputError(f"Write the factor of {sampler[:100]} as one placeholder, such as {{f}}.")
    return inner, factor


def _first_that_works(
    intervals: Mapping[str, Interval], plan_at: Callable[[Values], Plan]
) -> tuple[Values, Plan]:
    """A name that is refused in the middle and at every end has a fault of its own."""
    middle = {name: interval.middle for name, interval in intervals.items()}
    ends = [{name: getattr(i, end) for name, i in intervals.items()} for end in ("low", "high")]
    one_moved = [middle | {name: end[name]} for end in ends for name in intervals]
    refusals = []
    for values in [middle, *ends, *one_moved]:
        try:
            return values, plan_at(values)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _whole(name: str, interval: Interval) -> Interval:
    low, high = math.ceil(interval.low), math.floor(interval.high)
    if low >= high:
        raise InputError(f"{name} takes whole numbers, and {interval} holds too few. Widen it.")
    return replace(interval, low=low, high=high, whole=True)


def _usual_values(space: Space, plan: Plan) -> dict[str, float]:
    """The defaults of the placeholders that stand for a factor or for a main constant."""
    usual: dict[str, float] = dict.fromkeys(placeholders.found_in(space.factor), 1)
    if placeholders.found_in(space.strategy):
        defaults = _defaults(type(plan.strategies[0])(), plan) if _is_built_in(plan) else {}
        for key, value in names.parse(space.strategy).kwargs.items():
            if key in defaults and placeholders.is_placeholder(
                typed := getattr(value, "typed", "")
            ):
                usual[placeholders.found_in(typed)[0]] = defaults[key]
    return usual


def _is_built_in(plan: Plan) -> bool:
    return plan.strategies[0].base_name in _MULTIPLES


def _defaults(strategy: Any, plan: Plan) -> dict[str, float]:
    """The main constants in the middle one of the plan's dimensions."""
    if strategy.base_name not in _MULTIPLES:
        return {}
    n = plan.dimensions[len(plan.dimensions) // 2]
    found = {"lambda": strategy.population(n)}
    found |= {key: float(getattr(strategy, key)) for key in strategy.lengths}
    if strategy.base_name == "cma":
        found["rho"] = samplers.sampler(REFERENCE).expected_norm(n)
    elif strategy.base_name == "sigma-sa":
        side = np.full(n, STANDARD_WIDTH / 2)
        constants = strategy.constants(n, 1, Frame.around(-side, side))
        found |= {"tau": constants.tau, "tau_i": constants.tau_i}
    elif strategy.base_name == "one-plus-one":
        on_success, on_failure = strategy.factors(n, 1)
        found["damping"] = 1 / math.log(on_success / on_failure)
    return found


def _around(default: float, below: float, above: float, key: str) -> Interval:
    if key == "lambda":
        return Interval(max(4, round(default * below)), round(default * above), True, whole=True)
    low, high = (float(f"{default * each:.2g}") for each in (below, above))
    return Interval(low, high, log=True)


def _has_standard_box(plan: Plan) -> bool:
    """A step size that is written no longer follows the box, so its range suits only BBOB's."""
    boxes = (of_ioh(f.problem(plan.instances[0], plan.dimensions[0])) for f in plan.families)
    return all((box.upper - box.lower == STANDARD_WIDTH).all() for box in boxes)
