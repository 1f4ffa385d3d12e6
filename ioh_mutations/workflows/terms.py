"""What every command that ends in a verdict is given, checked once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.campaign.plan import Plan, make_plan
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.reader import settings_of
from ioh_mutations.store.settings import DECLARATIONS

# Fifty instances narrow an interval over all functions to under half of the margin.
_INSTANCES = {"controlled": "1-50", "paper": "1-15"}


@dataclass
class Terms:
    """The keywords of `compare`, which `sweep`, `tune` and `audit` share."""

    out: PathLike | None = None
    baselines: Any = None
    run_baselines: bool = False
    measure: str = "area"
    margin: float = MARGIN
    workers: int | None = None
    scheduler: Any = None
    outputs: bool = True
    progress: bool = True
    overwrite: bool = False
    dry_run: bool = False
    selection: dict[str, Any] = field(default_factory=dict)
    announce: Callable[[Any], None] = lambda found: None  # called before the outputs are written

    def __post_init__(self) -> None:
        self.measure = check_measure(self.measure)
        if (margin := positive_number("The margin", self.margin)) >= 1:
            raise InputError(f"The margin must be below 1, as areas are, not {self.margin!r}.")
        self.margin, self.selection = margin, dict(self.selection)
        if (samplers := self.selection.pop("samplers", None)) is not None:
            if self.baselines is not None:
                raise InputError("samplers is another name for baselines. Give only one of them.")
            self.baselines = samplers
        if self.out is None and not self.dry_run:
            raise InputError("Give a folder for the results, as in --out verdict.")

    @property
    def folder(self) -> Path:
        return Path("" if self.out is None else self.out).expanduser()

    def plan(
        self, *, needs_sampler: bool = True, dims_default: str = "2,3,5", **changes: Any
    ) -> Plan:
        """`make_plan` for the selection with these changes, and the defaults of a comparison."""
        selection = {"rehearse": self.workers != 1, **self.selection, **changes}
        folder = None if self.out is None else self.folder
        begun = settings_of(folder) if folder else None
        protocol = selection.get("protocol") or (begun.protocol if begun else "controlled")
        protocol = DECLARATIONS["protocol"].read(protocol)
        defaults = {"protocol": protocol, "instances": _INSTANCES[protocol], "dims": dims_default}
        plan = make_plan(defaults=defaults, folder=folder, **selection)
        for strategy in plan.strategies:
            if needs_sampler and strategy.owns_distribution:
                raise InputError(
                    f"{strategy.name} takes no sampler, so none can be compared in it. To compare "
                    "it as a whole, use compare --against cma. Your own strategy takes a sampler "
                    "by its parameter draw."
                )
        return plan
