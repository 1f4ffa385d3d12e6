"""What the user asked for: flags over the campaign file, over the preset, over the defaults."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ioh_mutations.errors import InputError, unknown
from ioh_mutations.limits import MAX_CAMPAIGN_FILE_BYTES
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.store import history
from ioh_mutations.store.settings import DECLARATIONS, Settings
from ioh_mutations.text.decoding import read_text
from ioh_mutations.text.ranges import spell_ranges
from ioh_mutations.text.words import one_of, switch

_PAPER_ALGORITHMS = {
    "strategies": "one-plus-one,sigma-sa,cma,cma-elitist",
    "samplers": "cauchy,double-weibull,gaussian,laplace,logistic,uniform",
}
PRESETS: dict[str, dict[str, Any]] = {
    "demo": {**_PAPER_ALGORITHMS, "functions": "1-24", "instances": "1-5", "dims": "2,3,5"},
    "paper": {
        **_PAPER_ALGORITHMS,
        "functions": "1-24",
        "instances": "1-100",
        "dims": "2,3,5,10,20,40",
    },
}
_DEFAULTS = {
    **PRESETS["demo"],
    "problems": [],
    "repetitions": 1,
    **asdict(Settings()),
}
_NEGATIONS = {f"no_{key}": key for key, value in _DEFAULTS.items() if value is True}
_FLAGS_ONLY = ("out", "workers", "shard", "scheduler", "dry_run", "overwrite", "no_outputs")


def choose(
    file: Path | None,
    preset: str | None,
    defaults: Mapping[str, Any],
    flags: Mapping[str, Any],
) -> tuple[dict[str, Any], set[str]]:
    """A value, not yet checked, for every key; and the keys whose value is the file's."""
    saved = read_campaign_file(file) if file is not None else {}
    given = _tidied(_given(flags))
    saved_preset = saved.pop("preset", None)
    preset = saved_preset if preset is None else preset
    named = {} if preset is None else PRESETS[one_of("preset", preset, list(PRESETS))]
    explicit = saved | given
    beneath = _DEFAULTS | _tidied(_given(defaults))
    suite = SUITES[DECLARATIONS["suite"].read((beneath | explicit)["suite"])]
    # A preset's functions and dimensions are BBOB's, which another suite may lack.
    fitting = {"functions": spell_ranges(suite.ids)}
    fitting |= {key: value for key, value in suite.defaults.items() if key == "dims"}
    values = beneath | dict(suite.defaults) | named | fitting | explicit
    if explicit.get("problems") and "functions" not in explicit:
        values["functions"] = None
        if "dims" not in explicit and (own := _own_dimension(explicit["problems"])):
            values["dims"] = own
    return values, saved.keys() - given.keys()


def _own_dimension(problems: Any) -> int | None:
    """That of problems that ioh made, if they all have one."""
    found = {
        each.meta_data.n_variables
        if hasattr(each, "meta_data") and not (hasattr(each, "family") or isinstance(each, type))
        else None
        for each in (problems if isinstance(problems, list | tuple) else [problems])
    }
    return found.pop() if len(found) == 1 else None


def read_campaign_file(file: Path) -> dict[str, Any]:
    """The keys and values of a TOML file."""
    if not file.exists() and str(file).lower() in PRESETS:
        raise InputError(f"There is no file {file}. Did you mean --preset {file}?")
    if file.is_file() and file.stat().st_size > MAX_CAMPAIGN_FILE_BYTES:
        raise InputError(
            f"{file} is too large for a campaign file: the limit is "
            f"{MAX_CAMPAIGN_FILE_BYTES:,} bytes."
        )
    text = read_text(file).replace("\xa0", " ")  # no-break spaces come with text from web pages
    history.attach(file, text)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{file} is not valid TOML: {str(error)[:200]}. Put names and ranges in straight "
            "quotes, as in instances = \"1-5\", and write paths with / or in 'single quotes'."
        ) from None
    if not content:
        raise InputError(f'{file} sets nothing. Write at least one key, such as preset = "demo".')
    try:
        return _tidied(content, also=("preset",))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _given(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Without the flags that were left out. An absent --no-early-stop arrives as False."""
    return {
        key: value
        for key, value in flags.items()
        if value is not None and not (key in _NEGATIONS and value is False)
    }


def _tidied(choices: Mapping[str, Any], also: tuple[str, ...] = ()) -> dict[str, Any]:
    tidy: dict[str, Any] = {}
    for typed, value in choices.items():
        key = typed.strip().lower().replace("-", "_")
        if key == "dimensions":
            key = "dims"
        elif key in _NEGATIONS:
            key, value = _NEGATIONS[key], not switch(typed, value)
        if key in _FLAGS_ONLY:
            flag = key.replace("_", "-")
            raise InputError(f"{key} is no part of a campaign. Give --{flag} on the command line.")
        if key not in (*_DEFAULTS, *also):
            if isinstance(value, dict):
                raise InputError(f"Unknown table [{typed[:40]}]. Put every key at the top level.")
            raise unknown("key", typed, (*also, *_DEFAULTS))
        if key in tidy:
            raise InputError(f"{key} is given twice.")
        tidy[key] = value
    return tidy
