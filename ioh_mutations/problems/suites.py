"""The suites that `--suite` names, and the families of those that ioh alone evaluates."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from ioh_mutations.errors import InputError
from ioh_mutations.problems.bbob.family import BBOBFunction
from ioh_mutations.problems.bbob.noisy import NoisyFunction
from ioh_mutations.problems.catalog import BBOB_NAMES, CEC2022_NAMES, NOISY_FUNCTIONS, NOISY_SUITE
from ioh_mutations.problems.families import Family
from ioh_mutations.text.ranges import parse_ranges, spell_ranges

_CEC_OFFSET = 1000  # ioh's id, less the competition's number
_CEC_HYBRIDS = (1006, 1007, 1008)


class ManyAffine(Family):
    """Each instance is another blend of BBOB's functions, with the same weights in every n."""

    def __init__(self, function: int = 1) -> None:
        super().__init__(function, "ManyAffine", "ma-bbob", "MA-BBOB", least_dimension=2)

    def problem(self, instance: int, n: int) -> Any:
        import ioh

        problem = ioh.problem.ManyAffine(instance, n)
        problem.set_id(self.id)
        return problem


class CEC2022Function(Family):
    """Its instances are all the same function."""

    def __init__(self, function: int) -> None:
        super().__init__(function, CEC2022_NAMES[function], "cec2022", "CEC2022")

    def check(self, dimension: int) -> None:
        # Elsewhere ioh lacks the data, or gives a constant.
        if dimension not in ((10, 20) if self.id in _CEC_HYBRIDS else (2, 10, 20)):
            raise InputError(
                f"{self.name} is not defined in dimension {dimension}. CEC 2022 has the "
                "dimensions 10 and 20, and also 2 for the functions 1-5 and 9-12."
            )

    def problem(self, instance: int, n: int) -> Any:
        import ioh

        return ioh.problem.CEC2022.create(self.id, instance, n)


class Suite(NamedTuple):
    label: str  # in the column `suite`
    summary: str
    ids: tuple[int, ...]
    family: Callable[[int], Family]
    defaults: Mapping[str, str] = {}  # of a campaign, where BBOB's do not suit

    def functions(self, given: Any) -> tuple[int, ...]:
        """The ids in a selection. CEC's functions also go by the competition's numbers."""
        offset = _CEC_OFFSET if self.ids[0] > _CEC_OFFSET else 0
        try:
            numbers = parse_ranges(f"functions of {self.label}", given, 1, self.ids[-1])
        except InputError as error:
            if _are_noisy(given):
                raise InputError(
                    f"{error} For the noisy ones, add --suite {NOISY_SUITE}."
                ) from None
            raise
        ids = {number if number > offset else number + offset for number in numbers}
        if lacking := ids - set(self.ids):
            own = f"1-{len(self.ids)}, which ioh numbers " if offset else ""
            raise InputError(
                f"{self.label} has the functions {own}{spell_ranges(self.ids)}. "
                f"It has no {min(lacking) - offset}."
            )
        return tuple(sorted(ids))


def _are_noisy(given: Any) -> bool:
    try:
        return bool(parse_ranges("functions", given, min(NOISY_FUNCTIONS), max(NOISY_FUNCTIONS)))
    except InputError:
        return False


SUITES = {
    "bbob": Suite("BBOB", "24 functions in five groups", tuple(BBOB_NAMES), BBOBFunction),
    "sbox": Suite(
        "SBOX",
        "BBOB's functions, with optima anywhere in the box",
        tuple(BBOB_NAMES),
        partial(BBOBFunction, suite="SBOX"),
    ),
    "ma-bbob": Suite(
        "MA-BBOB",
        "one function, of which each instance is another blend of BBOB's",
        (1,),
        ManyAffine,
        {"instances": "1-100"},
    ),
    "cec2022": Suite(
        "CEC2022",
        "12 functions in dimensions 10 and 20, whose instances do not differ",
        tuple(CEC2022_NAMES),
        CEC2022Function,
        {"dims": "10", "instances": "1-10"},
    ),
    "bbob-noisy": Suite(
        NOISY_SUITE,
        "COCO's functions 101-130, with Gaussian, uniform or Cauchy noise",
        tuple(NOISY_FUNCTIONS),
        NoisyFunction,
    ),
}
LABELS = frozenset(suite.label for suite in SUITES.values())
