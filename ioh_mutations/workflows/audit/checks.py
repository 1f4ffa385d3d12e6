"""The checks of an audit. Each changes one thing about the first, and only chooses the sides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ioh_mutations.analysis.pairs import REFERENCE
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.problems.catalog import NOISY_FUNCTIONS
from ioh_mutations.samplers.drift import drift
from ioh_mutations.samplers.nesting import rotated
from ioh_mutations.samplers.protocol import usual_population
from ioh_mutations.text import names
from ioh_mutations.workflows.contest import Contest, Entry
from ioh_mutations.workflows.terms import Terms

# No default of another command reaches these. In 5-D they narrow an interval over all functions
# to about half of each margin, so that a gain can be shown to be gone.
FRESH = range(1001, 1065)
_IN_A_HIGHER_DIMENSION = 24  # of those instances: these runs cost the most, and vary the least
_BLENDS_PER_INSTANCE = 6  # an instance of MA-BBOB is one run, where one of BBOB is 24
_SHORT_BUDGET, _LARGER_POPULATION = 100, 4


@dataclass(frozen=True)
class Subject:
    """A sampler in one strategy, and the plan of the first check."""

    terms: Terms
    plan: Plan
    baseline: Any
    chose_instances: bool

    @property
    def strategy(self) -> Any:
        return self.plan.strategies[0]

    @property
    def sampler(self) -> Any:
        return self.plan.samplers[0]

    def contest(self, folder: str = "", *, rival: Entry | None = None, **changes: Any) -> Contest:
        """The first check with these changes. Other settings need a `folder` of their own."""
        terms = self.terms
        if folder and terms.out is not None:
            terms = replace(terms, out=terms.folder / folder)
        kept: dict[str, Any] = {
            "strategies": [self.strategy],
            "samplers": [self.sampler],
            "rehearse": False,
        }
        kept |= {"protocol": self.plan.settings.protocol, "suite": self.plan.settings.suite}
        kept |= {"dims": self.plan.dimensions} | changes
        plan = terms.plan(**kept)
        ours = Entry(plan.strategies[0], plan.samplers[0])
        return Contest(terms, plan, [(ours, rival or Entry(ours.strategy, self.baseline))])

    def strategy_with(self, **arguments: Any) -> str:
        """The strategy's name with these arguments. None takes one out."""
        call = names.parse(self.strategy.name)
        kwargs = {
            key: value for key, value in (call.kwargs | arguments).items() if value is not None
        }
        return repr(replace(call, kwargs=kwargs))


def _rotated(subject: Subject) -> list[Contest]:
    rival = subject.baseline if subject.baseline.name == REFERENCE else rotated(subject.baseline)
    return [
        subject.contest(samplers=[rotated(subject.sampler)], rival=Entry(subject.strategy, rival))
    ]


def _needs_a_path(subject: Subject) -> None:
    if getattr(subject.strategy, "step_size", None) != "csa":
        raise InputError(f"{subject.strategy.name} has no step-size path that we can change.")


def _same_drift(subject: Subject) -> list[Contest]:
    _needs_a_path(subject)
    strategy, contests = subject.strategy, []
    if subject.baseline.name != REFERENCE or strategy.setting("scale") != "matched":
        raise InputError("The drift is matched only for the Gaussian, at the matched scale.")
    for n in subject.plan.dimensions:
        found = drift(
            subject.sampler,
            n,
            strategy.population(n),
            parents=strategy.mu,
            pairwise=strategy.pairwise,
        )
        if found is None:
            raise InputError("Single jumps of this sampler decide σ, so it has no drift to match.")
        rho = strategy.expected_norm(subject.sampler, n) / found.path
        drifting = subject.contest(
            strategies=subject.strategy_with(rho=float(f"{rho:.3g}")), dims=n
        )
        contests.append(
            subject.contest(dims=n, rival=Entry(drifting.plan.strategies[0], subject.baseline))
        )
    return contests


def _no_path(subject: Subject) -> list[Contest]:
    _needs_a_path(subject)
    return [
        subject.contest(strategies=subject.strategy_with(step_size=names.Call("tpa"), rho=None))
    ]


def _large_population(subject: Subject) -> list[Contest]:
    strategy, n = subject.strategy, subject.plan.dimensions[-1]
    if strategy.base_name == "pycma":
        usual = names.parse(strategy.name).kwargs.get("popsize") or usual_population(n)
        name = subject.strategy_with(popsize=_LARGER_POPULATION * usual)
    elif hasattr(strategy, "lambda_"):
        name = subject.strategy_with(
            **{"lambda": _LARGER_POPULATION * strategy.population(n)}, mu=None
        )
    else:
        raise InputError(f"{strategy.name} has no population that we can change.")
    return [subject.contest(strategies=name)]


def _active_bipop(subject: Subject) -> list[Contest]:
    strategy = subject.strategy
    if strategy.base_name != "cma":
        raise InputError(f"{strategy.name} is not our CMA-ES.")
    if strategy.active and strategy.restarts == "bipop":
        raise InputError(f"{strategy.name} is active BIPOP already.")
    return [
        subject.contest(strategies=subject.strategy_with(active=True, restarts=names.Call("bipop")))
    ]


def _higher_dimension(subject: Subject) -> list[Contest]:
    n, instances = subject.plan.dimensions[-1], subject.plan.instances
    fewer = instances if subject.chose_instances else instances[:_IN_A_HIGHER_DIMENSION]
    higher = max(2 * n, min(4 * n, 20))
    return [subject.contest(dims=higher, instances=fewer, rehearse=subject.terms.workers != 1)]


def _short_budget(subject: Subject) -> list[Contest]:
    if subject.plan.settings.budget <= _SHORT_BUDGET:
        raise InputError("The budget is that short already.")
    return [subject.contest("short-budget", budget=_SHORT_BUDGET)]


def _on_suite(suite: str, subject: Subject) -> list[Contest]:
    plan = subject.plan
    if plan.settings.suite == suite:
        raise InputError("The first check is on that suite.")
    changes: dict[str, Any] = {"suite": suite, "functions": None, "problems": None}
    if suite == "ma-bbob":
        count = len(plan.instances) * min(len(plan.families), _BLENDS_PER_INSTANCE)
        first = min(plan.instances[0], max(1, MAX_INSTANCE + 1 - count))
        changes["instances"] = range(first, min(first + count, MAX_INSTANCE + 1))
    else:  # a selection of BBOB's functions selects their noisy versions, if they have any
        chosen = {family.id for family in plan.families}
        noisy = [number for number, each in NOISY_FUNCTIONS.items() if each.base in chosen]
        changes["functions"] = noisy or None
    return [subject.contest(suite, **changes)]


class Check(NamedTuple):
    """`contests` raises `InputError`, with the reason, where the check does not apply."""

    where: str  # ends the sentence "The gain holds …"
    contests: Callable[[Subject], list[Contest]]


CHECKS = {
    "fresh": Check("on fresh instances", lambda subject: [subject.contest()]),
    "rotated": Check("along random axes", _rotated),
    "same-drift": Check("against a Gaussian with the same drift of σ", _same_drift),
    "no-path": Check("with a step-size rule without a path", _no_path),
    "large-population": Check("with a large population", _large_population),
    "active-bipop": Check("in active BIPOP", _active_bipop),
    "higher-dimension": Check("in a higher dimension", _higher_dimension),
    "short-budget": Check(f"on a budget of {_SHORT_BUDGET}·n", _short_budget),
    "ma-bbob": Check("on MA-BBOB", partial(_on_suite, "ma-bbob")),
    "noise": Check("under noise", partial(_on_suite, "bbob-noisy")),
}
