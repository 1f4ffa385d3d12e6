"""Which of the searched arguments take whole numbers only."""

import inspect
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from io import StringIO
from typing import Any

from ioh_mutations import usercode
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.text import names, placeholders

_TRIAL_BUDGET = 50  # for each dimension: a few generations


def annotated_whole(*templates: Any) -> set[str]:
    """The placeholders that stand for an argument of users' code with the annotation `int`."""
    texts = (each for each in templates if placeholders.found_in(each))
    return {name for text in texts for name in _whole_in(names.parse(placeholders.as_words(text)))}


def _whole_in(value: Any) -> Iterator[str]:
    if not isinstance(value, names.Call):
        return
    for inner in (*value.args, *value.kwargs.values()):
        yield from _whole_in(inner)
    if not names.is_reference(value.name) or value.name.startswith("scipy:"):
        return
    with suppress(InputError, TypeError, ValueError):  # the plan says what is wrong
        thing = usercode.load(value.name)
        parameters = inspect.signature(thing).parameters
        for key, given in value.kwargs.items():
            kind = parameters[key].annotation if key in parameters else None
            if str(getattr(kind, "__name__", kind)).removesuffix(" | None") == "int":
                yield from placeholders.found_in(placeholders.from_words(repr(given)))


def refuses_fractions(
    name: str, start: Mapping[str, float], plan_at: Callable[[Mapping[str, float]], Plan]
) -> bool:
    """Whether half a step either way is refused, or fails a short run that `start` survives."""
    for step in (0.5, -0.5):
        with suppress(InputError):
            plan = plan_at({**start, name: start[name] + step})
            if _survives(plan) or not _survives(plan_at(start)):
                return False
    return True


def _survives(plan: Plan) -> bool:
    """Built-in code checks its arguments when it is made. Users' code shows only when it runs."""
    if not any(getattr(each, "fingerprint", "") for each in (*plan.strategies, *plan.samplers)):
        return True
    from ioh_mutations.campaign.runner import run_plan

    one_run = replace(
        plan,
        **{axis: getattr(plan, axis)[:1] for axis in ("families", "dimensions", "instances")},
        repetitions=1,
        settings=replace(plan.settings, budget=min(plan.settings.budget, _TRIAL_BUDGET)),
    )
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(StringIO()):
        return not run_plan(one_run, folder, workers=1, progress=False).failures
