"""How the value that a strategy observes differs from the true one."""

from typing import NamedTuple

# Under REPORTED, a second function gives the observed value. The last three are COCO's.
EXACT, REPORTED, GAUSSIAN, UNIFORM, CAUCHY = range(5)


class Noise(NamedTuple):
    """A kind of noise, with COCO's symbols. `runtime/observing.py` has the formulas."""

    kind: int = EXACT
    alpha: float = 0.0
    beta: float = 0.0
    p: float = 0.0


NO_NOISE = Noise()
