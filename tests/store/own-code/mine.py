import numpy as np


class Wide:
    def sample(self, rng, size, n):
        return rng.triangular(-3, 0, 3, (size, n))


def walk(problem, draw):
    while True:
        problem(draw(4))


def bowl(x):
    return float(np.sum((x - 1) ** 2))
