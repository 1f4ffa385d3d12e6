"""A function of BBOB or SBOX as a family of problems."""

from typing import TYPE_CHECKING, Any

from ioh_mutations.problems.catalog import BBOB_NAMES, bbob_group
from ioh_mutations.problems.families import Family

if TYPE_CHECKING:
    from ioh_mutations.problems.landscape import Parameters


class BBOBFunction(Family):
    def __init__(self, function: int, suite: str = "BBOB") -> None:
        super().__init__(function, BBOB_NAMES[function], bbob_group(function), suite, "", 2)

    def problem(self, instance: int, n: int) -> Any:
        import ioh

        return getattr(ioh.problem, self.suite).create(self.id, instance, n)

    def compiled(self, instance: int, n: int) -> "tuple[Any, Parameters]":
        from ioh_mutations.problems.bbob.instances import bbob

        return bbob(self.id, instance, n, 5 if self.suite == "SBOX" else 4)

    def tolerance(self, precision: Any) -> Any:
        """Wider where the definition magnifies the rotation's rounding error, δ ≤ 1e-13."""
        usual = super().tolerance(precision)
        if self.id in (17, 18):
            # (mean of √s)², and a run can drive one s to its cusp: up to 4√(δ·value).
            return usual + 2e-6 * abs(precision) ** 0.5
        if self.id == 23:
            # Zero on a whole lattice of points, with a slope of up to 1,000 beside each.
            return usual + 1e-10
        return usual
