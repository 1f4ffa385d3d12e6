"""What a store says about itself: its settings, the runs planned, and the code that ran them."""

import json
import os
import platform
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib.metadata import version
from math import prod
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ioh_mutations import __version__, limits
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.store.settings import Settings
from ioh_mutations.text.ranges import parse_number, parse_ranges, spell_ranges
from ioh_mutations.usercode import earlier_fingerprint

FORMAT = 3
_FINGERPRINTED = {"sampler": "samplers", "strategy": "strategies", "function": "functions"}
_installed_version = cache(version)  # a look-up reads the disk, and a search makes many plans

Revisions = dict[tuple[str, int], int]  # by strategy and dimension; revision 0 is left out
# What stands in a run's seed for a user's strategy, sampler or function, by column and value.
StandIns = dict[tuple[str, Any], int]


class Piece(NamedTuple):
    """A user's strategy, sampler or function."""

    kind: str
    name: str
    fingerprint: str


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
    stand_ins: StandIns = field(default_factory=dict)  # formats 1 and 2 seed by names and ids
    common_seeds: bool = False  # whether even built-in strategies and samplers share their seeds
    is_plan: bool = field(default=False, compare=False)  # it has no runs yet, and so can adapt

    def _marks(self) -> dict[tuple[str, Any], str]:
        """Each fingerprint that is not empty, by column and value."""
        found: dict[tuple[str, Any], str] = {
            **{("strategy", name): mark for name, mark in self.strategies.items()},
            **{("sampler", name): mark for name, mark in self.samplers.items()},
            **{("function", number): mark for number, (_, mark) in self.functions.items()},
        }
        return {key: mark for key, mark in found.items() if mark}

    def pieces(self) -> Iterator[Piece]:
        for (kind, key), mark in self._marks().items():
            if not is_library(mark):
                yield Piece(kind, self.functions[key][0] if kind == "function" else key, mark)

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
        """A plan with the seeds of `stored`, and with its fingerprints for the same code."""
        if not self.is_plan:
            return self
        known, marks, stand_ins = stored._marks(), self._marks(), {}
        for key, mark in marks.items():
            if known.get(key) in (earlier_fingerprint(mark, 1), earlier_fingerprint(mark, 2)):
                marks[key] = known[key]
            elif stored.format < 3:
                marks[key] = earlier_fingerprint(mark, 2)
            if key in stored.stand_ins:
                stand_ins[key] = stored.stand_ins[key]
        for key, number in self.stand_ins.items():
            if key not in known and stored.format >= 3:
                taken = {*stored.stand_ins.values(), *stand_ins.values()}
                stand_ins[key] = min(number, min(taken, default=0) - 1) if number else 0
        return replace(
            self,
            strategies={name: marks["strategy", name] for name in self.strategies},
            samplers={name: marks.get(("sampler", name), "") for name in self.samplers},
            functions={
                k: (v[0], marks.get(("function", k), "")) for k, v in self.functions.items()
            },
            stand_ins=stand_ins,
        )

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
        if self.common_seeds != other.common_seeds:
            found.append("only one of the two gives all algorithms the same seeds")
        for key in sorted(self._marks().keys() & other._marks().keys(), key=str):
            if self.stand_ins.get(key) != other.stand_ins.get(key):
                found.append(f"the {key[0]} {key[1]} has other seeds there")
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
            self.stand_ins | other.stand_ins,
            other.common_seeds,
        )

    def restricted(self, runs: pl.DataFrame) -> "Manifest":
        """With the fingerprints of these runs alone. Code that has no runs is free to change."""
        kept: dict[str, Any] = {}
        for column, key in _FINGERPRINTED.items():
            present = set(runs[column].unique())
            kept[key] = {name: mark for name, mark in getattr(self, key).items() if name in present}
        left = replace(self, **kept)
        marks = left._marks()
        return replace(left, stand_ins={k: v for k, v in self.stand_ins.items() if k in marks})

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
        }
        optional = {
            "stand_ins": [(*key, number) for key, number in self.stand_ins.items()],
            "common_seeds": self.common_seeds,
            "warnings": self.warnings,
        }
        content |= {key: value for key, value in optional.items() if value}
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
                {(kind, key): int(number) for kind, key, number in content.get("stand_ins", [])},
                bool(content.get("common_seeds")),
            )
        except (KeyError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError(f"not a manifest: {error!r}") from None


def is_library(fingerprint: str) -> bool:
    """Whether it is a package's version, such as pycma's, and not the digest of users' code."""
    return " " in fingerprint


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
