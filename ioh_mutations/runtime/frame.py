"""The coordinates that a strategy searches in, and how they lie in the problem's box.

Default step sizes are meant for BBOB's box, [−5, 5]ⁿ. A frame that follows the box shifts and
scales each bounded coordinate, so that the strategy sees that box whatever the problem's is.
"""

from dataclasses import dataclass

import numpy as np

from ioh_mutations.limits import FAR
from ioh_mutations.samplers.protocol import Floats

STANDARD_WIDTH = 10.0
# The margin of the repair, against the width and against σ₀. Both give 0.3 on BBOB.
_MARGIN_OF_WIDTH, _MARGIN_OF_STEP = 0.03, 0.15


@dataclass(frozen=True, eq=False)
class Frame:
    """Away from the bounds, the strategy's point g is the problem's `origin + unit · g`."""

    lower: Floats  # the problem's bounds; infinite where there is none
    upper: Floats
    origin: Floats
    unit: Floats
    margin: Floats | None  # of the repair, in the strategy's units; None for the penalty
    absolute: bool  # limits on σ are the paper's numbers, whatever the box
    plain_values: bool = False  # the optimum is unknown, so no tolerance on values may be absolute

    @staticmethod
    def around(
        lower: Floats,
        upper: Floats,
        *,
        follow_box: bool = False,
        repair_step: float | None = None,
        absolute: bool = False,
        plain_values: bool = False,
    ) -> "Frame":
        """`repair_step` is the strategy's first step size, if points are to be repaired."""
        lower, upper = np.where(lower > -FAR, lower, -np.inf), np.where(upper < FAR, upper, np.inf)
        width = upper - lower
        follows = np.isfinite(width) & follow_box
        origin = np.where(follows, lower, 0) / 2 + np.where(follows, upper, 0) / 2
        unit = np.where(follows, width / STANDARD_WIDTH, 1.0)
        margin = None
        if repair_step is not None and np.isfinite([lower, upper]).any():
            margin = np.minimum(_MARGIN_OF_WIDTH * width / unit, _MARGIN_OF_STEP * repair_step)
        return Frame(lower, upper, origin, unit, margin, absolute, plain_values)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The bounds in the strategy's coordinates."""
        return (self.lower - self.origin) / self.unit, (self.upper - self.origin) / self.unit

    @property
    def sizes(self) -> Floats:
        """The width of each side as the strategy sees it, against BBOB's; infinite if open."""
        return (self.upper - self.lower) / self.unit / STANDARD_WIDTH

    @property
    def longest_useful_steps(self) -> Floats:
        """Under the repair, all longer steps look alike, and nothing would shorten them again.

        As in pycma, the limit is a third of each side.
        """
        thirds = np.minimum(self.sizes * STANDARD_WIDTH / 3, FAR)
        return np.full(len(thirds), FAR) if self.margin is None else thirds

    @property
    def rescales(self) -> bool:
        return bool(self.origin.any() or (self.unit != 1).any())

    @property
    def moves_points(self) -> bool:
        return self.margin is not None or self.rescales

    def from_problem(self, x: Floats) -> Floats:
        """The strategy's point that stands for a point `x` of the box."""
        point = (x - self.origin) / self.unit
        if (margin := self.margin) is None:
            return np.clip(point, *self.box)
        for bound, edge, side in zip((self.lower, self.upper), self.box, (1, -1), strict=True):
            distance = np.abs(x - bound) / self.unit
            near = distance < margin
            depth = 2 * np.sqrt(margin[near] * distance[near]) - margin[near]
            point[near] = edge[near] + side * depth
        return point

    def random_point(self, rng: np.random.Generator, reach: float) -> Floats:
        """A uniform point in the middle `reach` of the box. An open side counts as BBOB's."""
        low, high = self.box
        width = np.where(np.isfinite(high - low), high - low, STANDARD_WIDTH)
        start = np.where(np.isfinite(high), high - width, -width / 2)
        start = np.where(np.isfinite(low), low, start)
        return start + width * (0.5 + reach * rng.uniform(-0.5, 0.5, len(width)))
