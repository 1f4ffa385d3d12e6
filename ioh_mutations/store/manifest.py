"""What a store says about itself: its settings, the runs planned, and the code that ran them."""

import json
import os
import platform
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib.metadata import version
from math import prod
from typing import Any

import numpy as np
import polars as pl

from ioh_mutations import __version__, limits
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.store.settings import Settings
from ioh_mutations.text.ranges import parse_number, parse_ranges, spell_ranges
from ioh_mutations.usercode import released_fingerprint

FORMAT = 2
_FINGERPRINTED = {"sampler": "samplers", "strategy": "strategies", "function": "functions"}
_installed_version = cache(version)  # a look-up reads the disk, and a search makes many plans

Revisions = dict[tuple[str, int], int]  # by strategy and dimension; revision 0 is left out


class NewerFormatError(InputError):
    """A later release wrote this store."""


@dataclass(frozen=True)
class Grid:
    """A selection of runs: every combination of these, with the numbers in increasing order."""

    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    algorithms: tuple[tuple[str, str], ...]  # strategy and sampler
    instances: tuple[int, ...]
    repetitions: int

    @property
    def axes(self) -> tuple[tuple[Any, ...], ...]:
        repetitions = tuple(range(1, self.repetitions + 1))
        return self.dimensions, self.functions, self.algorithms, self.instances, repetitions

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return prod(self.shape)

    def covers(self, other: "Grid") -> bool:
        return all(set(a) >= set(b) for a, b in zip(self.axes, other.axes, strict=True))


@dataclass(frozen=True)
class Manifest:
    """A store's description. Each file of runs carries its own, so a lost one can be rebuilt."""

    settings: Settings
    grids: tuple[Grid, ...]
    samplers: dict[str, str]  # name: fingerprint of a user's code, or ""
    functions: dict[int, tuple[str, str]]  # id: name and fingerprint
    versions: tuple[dict[str, str], ...] = field(default_factory=lambda: (current_versions(),))
    strategies: dict[str, str] = field(default_factory=dict)  # name: fingerprint, of users' own
    format: int = FORMAT  # a folder keeps the one that it was begun in
    revisions: Revisions = field(default_factory=dict)  # of all that is planned
    warnings: tuple[tuple[str, str, str], ...] = ()  # strategy, sampler, text

    def plans(self, strategy: str, dimension: int) -> bool:
        return any(
            dimension in grid.dimensions and strategy in dict(grid.algorithms)
            for grid in self.grids
        )

    def revised(self, other: "Manifest") -> list[str]:
        """What both plan to run, but in different revisions of the algorithm."""
        return [
            f"{strategy} in {n}-D"
            for strategy, n in differently_revised(self.revisions, other.revisions)
            if self.plans(strategy, n) and other.plans(strategy, n)
        ]

    def changed_code(self, other: "Manifest") -> dict[str, list[str]]:
        """For the columns `sampler` and `strategy`, the names that have other code in `other`."""
        marks = {
            "sampler": (self.samplers, other.samplers),
            "strategy": (self.strategies, other.strategies),
        }
        return {
            kind: [name for name, mark in theirs.items() if ours.get(name, mark) != mark]
            for kind, (ours, theirs) in marks.items()
        }

    def in_terms_of(self, stored: "Manifest") -> "Manifest":
        """With the fingerprints that version 0.1.0 left in `stored` for the same code."""
        samplers = {
            name: old if (old := released_fingerprint(mark)) == stored.samplers.get(name) else mark
            for name, mark in self.samplers.items()
        }
        functions = dict(self.functions)
        for number, (name, mark) in self.functions.items():
            if stored.functions.get(number) == (name, released_fingerprint(mark)):
                functions[number] = stored.functions[number]
        return replace(self, samplers=samplers, functions=functions)

    def differences(self, other: "Manifest") -> list[str]:
        """Why runs made under `other` cannot join ours; empty if they can."""
        ours, theirs = asdict(self.settings), asdict(other.settings)
        found = [
            f"{key} is {json.dumps(ours[key])} there, not {json.dumps(theirs[key])}"
            for key in ours
            if ours[key] != theirs[key]
        ]
        for kind, names in self.changed_code(other).items():
            found += [f"the code of the {kind} {name} has changed" for name in names]
        found += [f"the algorithm of {what} has changed" for what in self.revised(other)]
        for number, (name, fingerprint) in other.functions.items():
            known_name, known_fingerprint = self.functions.get(number, (name, fingerprint))
            if known_name != name:
                found.append(f"function {number} is {known_name} there, not {name}")
            elif known_fingerprint != fingerprint:
                found.append(f"the code of the function {name} has changed")
        return found

    def covers(self, other: "Manifest") -> bool:
        """Whether every run planned in `other` is planned here."""
        return all(any(ours.covers(grid) for ours in self.grids) for grid in other.grids)

    def joined(self, other: "Manifest") -> "Manifest":
        """Both plans in one. Where they differ, `other` holds."""
        grids = list(self.grids)
        for new in other.grids:
            if not any(grid.covers(new) for grid in grids):
                grids = [*(grid for grid in grids if not new.covers(grid)), new]
        return Manifest(
            other.settings,
            tuple(grids),
            self.samplers | other.samplers,
            self.functions | other.functions,
            (*self.versions, *(new for new in other.versions if new not in self.versions)),
            self.strategies | other.strategies,
            max(self.format, other.format),
            self.revisions | other.revisions,
            tuple(dict.fromkeys((*self.warnings, *other.warnings))),
        )

    def restricted(self, runs: pl.DataFrame) -> "Manifest":
        """With the fingerprints of these runs alone. Code that has no runs is free to change."""
        kept: dict[str, Any] = {}
        for column, key in _FINGERPRINTED.items():
            present = set(runs[column].unique())
            kept[key] = {name: mark for name, mark in getattr(self, key).items() if name in present}
        return replace(self, **kept)

    def without(self, names: dict[str, list[str]]) -> "Manifest":
        """With no runs planned for the samplers and strategies that `changed_code` named."""
        grids = (
            replace(
                grid,
                algorithms=tuple(
                    (strategy, sampler)
                    for strategy, sampler in grid.algorithms
                    if strategy not in names["strategy"] and sampler not in names["sampler"]
                ),
            )
            for grid in self.grids
        )
        warnings = tuple(
            (strategy, sampler, text)
            for strategy, sampler, text in self.warnings
            if strategy not in names["strategy"] and sampler not in names["sampler"]
        )
        return replace(self, grids=tuple(grid for grid in grids if grid.size), warnings=warnings)

    def to_json(self) -> str:
        selections = [
            {
                "algorithms": grid.algorithms,
                "functions": spell_ranges(grid.functions),
                "dimensions": spell_ranges(grid.dimensions),
                "instances": spell_ranges(grid.instances),
                "repetitions": grid.repetitions,
            }
            for grid in self.grids
        ]
        content = {
            "format": self.format,
            "settings": asdict(self.settings),
            "selections": selections,
            "samplers": self.samplers,
            "strategies": self.strategies,
            "functions": self.functions,
            "versions": self.versions,
            **({"warnings": self.warnings} if self.warnings else {}),
        }
        return json.dumps(content | written_revisions(self.revisions), indent=1) + "\n"

    @staticmethod
    def from_json(text: str) -> "Manifest":
        """The inverse of `to_json`. Raises ValueError for any other text."""
        try:
            content = json.loads(text)
            if content["format"] > FORMAT and "selections" in content:
                raise NewerFormatError(
                    f"This campaign is stored in format {content['format']}, and this release "
                    f"reads formats up to {FORMAT}. Upgrade ioh-mutations."
                )
            return Manifest(
                Settings.stored(content["settings"]),
                tuple(map(_read_grid, content["selections"])),
                dict(content["samplers"]),
                {int(key): (name, mark) for key, (name, mark) in content["functions"].items()},
                tuple(map(dict, content["versions"])),
                dict(content.get("strategies", {})),
                whole_number("format", content["format"], 1, FORMAT),
                read_revisions(content),
                tuple((str(a), str(b), str(text)) for a, b, text in content.get("warnings", [])),
            )
        except (KeyError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError(f"not a manifest: {error!r}") from None


def differently_revised(ours: Revisions, theirs: Revisions) -> list[tuple[str, int]]:
    return sorted({key for key, _ in ours.items() ^ theirs.items()})


def written_revisions(revisions: Revisions) -> dict[str, Any]:
    """Their entry in a JSON file, if there are any: rows of strategy, dimension and revision."""
    return {"revisions": [(*key, number) for key, number in revisions.items()]} if revisions else {}


def read_revisions(content: dict[str, Any]) -> Revisions:
    return {(str(name), int(n)): int(number) for name, n, number in content.get("revisions", [])}


def _read_grid(selection: dict[str, Any]) -> Grid:
    grid = Grid(
        parse_ranges("dimensions", selection["dimensions"], 1, limits.MAX_DIMENSION),
        parse_ranges("functions", selection["functions"], 1, 2**31 - 1),
        tuple((str(strategy), str(sampler)) for strategy, sampler in selection["algorithms"]),
        parse_ranges("instances", selection["instances"], 1, limits.MAX_INSTANCE),
        parse_number("repetitions", selection["repetitions"], 1, limits.MAX_REPETITIONS),
    )
    if not 0 < grid.size <= limits.MAX_RUNS:
        raise ValueError("no campaign has this size")
    return grid


def current_versions() -> dict[str, str]:
    """The versions, and the type of processor, that a run's result can depend on."""
    libraries = {name: _installed_version(name) for name in ("ioh", "numba", "numpy", "scipy")}
    python = platform.python_version()
    return {"ioh-mutations": __version__, "python": python, **libraries, "processor": _processor()}


def _processor() -> str:
    """What numba compiles for, and the widest vector instructions that NumPy may use."""
    from llvmlite.binding import get_host_cpu_name

    model = os.environ.get("NUMBA_CPU_NAME") or get_host_cpu_name()
    vectors = np.show_config("dicts").get("SIMD Extensions", {}).get("found", [])
    return " ".join([platform.machine(), model, *vectors[-1:]])


def version_changes(versions: Iterable[dict[str, str]]) -> str:
    """What differs among these, as in `numpy (2.1.0 and 2.2.0)`. What one leaves out does not."""
    seen: dict[str, dict[str, None]] = {}
    for used in versions:
        for key, value in used.items():
            seen.setdefault(key, {})[str(value)] = None
    return ", ".join(f"{key} ({' and '.join(each)})" for key, each in seen.items() if len(each) > 1)
