"""A user's own strategy: a function, class or object that is called with an ioh problem."""

import functools
import inspect
import pickle
import uuid
import weakref
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.runtime.external.interface import ExternalStrategy, Task
from ioh_mutations.runtime.protocols import checked_word
from ioh_mutations.samplers.adapters import naming
from ioh_mutations.samplers.parameters import bind
from ioh_mutations.text import names
from ioh_mutations.usercode.walking import CodeWalk

_OFFERED = ("draw", "rng", "budget")
_SIZES = ("budget", "dim")  # what design tools such as LLaMEA give to a constructor
_FORM = "my_es(problem, draw, rng, budget), in which the last three are optional"
# Unpickling a class in the process that defined it would cut the user's class off from its globals.
_MADE_HERE: "weakref.WeakValueDictionary[str, _Parcel]" = weakref.WeakValueDictionary()


class _Parcel:
    """The user's object, which travels with its code."""

    def __init__(self, thing: Any) -> None:
        self.thing, self.token = thing, uuid.uuid4().hex
        _MADE_HERE[self.token] = self

    @functools.cached_property
    def generators(self) -> list[Any]:
        return CodeWalk(self.thing, seeded=True).generators

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self.token, usercode.dumps(self.thing))

    def reduced_in_place(self) -> tuple[Any, ...]:
        """For a snapshot, which has its own way with the user's code."""
        return _Parcel, (self.thing,)


def _opened(token: str, pickled: bytes) -> _Parcel:
    return _MADE_HERE.get(token) or _Parcel(pickle.loads(pickled))


@dataclass(eq=False, kw_only=True)
class OwnStrategy(ExternalStrategy):
    label: str
    parcel: _Parcel
    keywords: dict[str, Any]  # for a class's constructor, or else for the call
    wanted: tuple[str, ...]  # those of `_OFFERED` that the call names
    sizes: tuple[str, ...] = ()  # those of `_SIZES` that go where `keywords` go

    base_name = "user"

    @property
    def name(self) -> str:
        return self.label

    @property
    def owns_distribution(self) -> bool:  # type: ignore[override]
        return "draw" not in self.wanted

    def nanoseconds(self, n: int) -> float:
        return 7_000 + 100 * n

    def generators(self) -> Sequence[Any]:
        return self.parcel.generators

    def optimise(self, task: Task) -> None:
        sizes = {"budget": task.budget, "dim": len(task.objective.x0)}
        thing, keywords = self.parcel.thing, self.keywords | {k: sizes[k] for k in self.sizes}
        given = {key: getattr(task, key) for key in self.wanted}
        if isinstance(thing, type):
            thing(**keywords)(task.problem, **given)
        else:
            usercode.clone(thing)(task.problem, **given, **keywords)


def own_strategy(thing: Any, call: names.Call | None, reserved: Collection[str]) -> OwnStrategy:
    """`call` is the name that led to `thing`, if any did. No name in `reserved` is given to it."""
    name = usercode.canonical(call.name) if call else _name_of(thing)
    written = sorted(call.kwargs.items()) if call else []
    keywords = {key: names.for_users_code(value, repr) for key, value in written}
    if call and call.args:
        raise InputError(f"Name each argument of {name}, as name=value.")
    parameters = _parameters(thing, name)
    wanted = tuple(key for key in _OFFERED if key in list(parameters)[1:])
    is_class = isinstance(thing, type)
    settable = inspect.signature(thing).parameters if is_class else parameters
    defaults = {key: each.default for key, each in settable.items()}
    shown = naming.shown_arguments(keywords, defaults)
    ours = {}
    if "scale" in keywords and "scale" not in settable and "draw" in wanted:
        ours["scale"] = checked_word("scale", keywords.pop("scale"), ("given", "matched"))
    sizes = _sizes_for(settable, is_class, keywords)
    settings = keywords | dict.fromkeys(sizes)
    if is_class:
        bind(name, thing, (), settings)
    elif clash := keywords.keys() & wanted:
        raise InputError(f"The campaign gives {name} its {min(clash)}. Leave that argument out.")
    method = functools.partial(thing.__call__, None) if is_class else thing
    bind(name, method, [None], dict.fromkeys(wanted) | ({} if is_class else settings))

    label = naming.own_name(names.spell(name, **shown))
    try:  # a copy, so that later changes to the user's object cannot outdate the fingerprint
        thing = usercode.clone(thing)
    except Exception as error:
        raise InputError(
            f"The strategy {label} cannot be copied for each run: {usercode.describe(error)}. "
            "Give its class, or a function that makes it."
        ) from error
    made = OwnStrategy(
        label=f"user:{label}" if names.tidy(label.partition("(")[0]) in reserved else label,
        parcel=_Parcel(thing),
        keywords=keywords,
        wanted=wanted,
        sizes=sizes,
        **ours,
    )
    # Version 0.1.0 left the sizes at their defaults, and those runs must not be added to.
    made.fingerprint = usercode.fingerprint(thing, seeded=True) + "".join(f"+{k}" for k in sizes)
    return made


def _sizes_for(
    parameters: Mapping[str, inspect.Parameter], is_class: bool, written: Collection[str]
) -> tuple[str, ...]:
    """Both sizes for a constructor that takes both, and otherwise one that has no default."""
    named = [key for key in (_SIZES if is_class else ["dim"]) if key in parameters]
    return tuple(
        key
        for key in named
        if key not in written
        and (len(named) == len(_SIZES) or parameters[key].default is inspect.Parameter.empty)
    )


def _parameters(thing: Any, name: str) -> dict[str, inspect.Parameter]:
    """Those of the call that makes a run. The first takes the problem."""
    kind = thing if isinstance(thing, type) else type(thing)
    if not any("__call__" in vars(each) for each in kind.__mro__):
        raise InputError(
            f"{name} is not a strategy. Give a name, a function such as {_FORM}, or a class or "
            "object with such a __call__."
        )
    try:
        called = functools.partial(thing.__call__, None) if thing is kind else thing
        parameters = dict(inspect.signature(called).parameters)
    except (TypeError, ValueError):  # a compiled function
        parameters = dict(inspect.signature(lambda problem: None).parameters)
    if next(iter(parameters), "draw") in _OFFERED:
        raise InputError(f"The strategy {name} must take the problem first, as in {_FORM}.")
    return parameters


def _name_of(thing: Any) -> str:
    if isinstance(name := getattr(thing, "name", None), str) and name.strip():
        return name
    if isinstance(thing, functools.partial):
        return names.spell(_name_of(thing.func), **naming.shown_arguments(thing.keywords, {}))
    if hasattr(thing, "__name__"):
        return str(thing.__name__).strip("<>")
    return names.spell(type(thing).__name__, **naming.settings(thing))
