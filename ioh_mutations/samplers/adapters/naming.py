"""Names for users' samplers: readable, stable, and never those of built-in ones."""

import inspect
import re
import unicodedata
from numbers import Real
from typing import Any

from ioh_mutations import usercode
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.catalog import MODIFIERS, SAMPLERS
from ioh_mutations.text import names

_MAX_NAME = 300
# Stores may know a user's class by the name Cached, so that word is ours only with its arguments.
_RESERVED = {*SAMPLERS, *MODIFIERS} - {"cached"}


def own_name(text: str) -> str:
    """A user's name for a sampler: on one line, without addresses, and never one of ours."""
    text = re.sub(r" at 0x[0-9a-fA-F]+", "", " ".join(text.split()))
    text = "".join(filter(str.isprintable, text)).strip() or "unnamed"
    if len(text) > _MAX_NAME:
        text = f"{text[:100]}…{text[-100:]}#{usercode.fingerprint(text)[:8]}"
    head = unicodedata.normalize("NFKC", text).lower().partition("(")[0].strip(" '\"")
    head = names.tidy(head)
    ours = head in _RESERVED or head.startswith("scipy:")
    ours = ours or re.fullmatch(r"cached\(.+, size=\d+\)", text) is not None
    return f"user:{text}" if ours else text


def settings(thing: Any) -> dict[str, Any]:
    """The simple arguments that an object seems to have been made with, except defaults."""
    try:
        parameters = inspect.signature(type(thing)).parameters.values()
    except (TypeError, ValueError):
        return {}
    values = {p.name: getattr(thing, p.name, p.empty) for p in parameters if p.name != "name"}
    return shown_arguments(values, {p.name: p.default for p in parameters})


def shown_arguments(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """The values that differ from their defaults and can be written in a name."""
    written = {key: _written(value) for key, value in values.items()}
    return {
        key: text
        for key, text in written.items()
        if text and text != _written(defaults.get(key, inspect.Parameter.empty))
    }


def _written(value: Any) -> str:
    if isinstance(value, str):
        plain = re.fullmatch(r"[^\W\d]\w*", value) and value.lower() not in names.LITERAL_WORDS
        return value if plain else names.quote(value)
    if isinstance(value, tuple | list):
        items = [_written(item) for item in value]
        return names.spell_value(items) if all(items) else ""
    return names.spell_value(value) if isinstance(value, Real | NamedSampler | None) else ""
