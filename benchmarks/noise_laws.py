"""Hold bbob-noisy's observed values against cocoex's, at fixed points.

    python benchmarks/noise_laws.py [VALUES]

For each kind of noise it prints the Kolmogorov-Smirnov distance to cocoex's values and its p-value.
"""

import sys

import cocoex
import numpy as np
from scipy import stats

from ioh_mutations.problems import family
from ioh_mutations.problems.objectives import of_ioh
from ioh_mutations.runtime.external.scoring import Score


def main(count: int) -> None:
    print("function  n  distance to the optimum  KS distance  p")
    for function in (101, 102, 103, 107, 108, 109):
        ours = family(function, "bbob-noisy")
        for seed, (n, distance) in enumerate(((2, 1.0), (5, 1e-3), (40, 1e-5))):
            problem = ours.problem(1, n)
            x = (problem.optimum.x + distance / n**0.5).tolist()
            score, value = Score(of_ioh(problem), count, False, ours.noise(n), seed), problem(x)
            seen = [score.count(x, lambda _, value=value: value) for _ in range(count)]
            options = f"function_indices: {function - 100} dimensions: {n}"
            for coco in cocoex.Suite("bbob-noisy", "instances: 1", options):
                theirs = [coco(x) for _ in range(count)]
            test = stats.ks_2samp(np.round(seen, 11), np.round(theirs, 11))
            print(f"{function:8} {n:2} {distance:24g} {test.statistic:12.4f}  {test.pvalue:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50_000)
