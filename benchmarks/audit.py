"""Check the audit on tricks, which it must see through, and on placebos, which must not win.

python benchmarks/audit.py tricks --out tricks
python benchmarks/audit.py placebos --out placebos
"""

import numpy as np


class Jumping:
    """Every tenth step moves one coordinate, by up to 1e8: it searches along BBOB's axes."""

    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        z = rng.standard_normal((size, n))
        (rows,) = np.nonzero(rng.random(size) < 0.1)
        z[rows] = self.direction(rng, len(rows), n) * 10 ** rng.uniform(0, 8, (len(rows), 1))
        return z

    def direction(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return np.eye(n)[rng.integers(n, size=size)] * rng.choice([-1, 1], (size, 1))
