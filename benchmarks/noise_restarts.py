"""CMA-ES on bbob-noisy under the two rules for stagnation, and without restarts.

    python benchmarks/noise_restarts.py [DIMENSION [INSTANCES]]

It prints how many runs reach 1e-8, the median of their final precisions, and their mean restarts.
"""

import sys
from typing import Self

import numpy as np

from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies.cma import CMAES


class UnawareOfNoise(CMAES):
    def under_noise(self) -> Self:
        return self


RULES = {"ranks": CMAES(), "best value": UnawareOfNoise(), "no restarts": CMAES(restarts="none")}


def main(n: int = 10, instances: int = 16) -> None:
    print("function  rule         solved  precision  restarts")
    for function in (107, 112, 119, 121):
        jobs = [Job(sampler("gaussian"), k, 1000 * function + k) for k in range(1, instances + 1)]
        for rule, strategy in RULES.items():
            chosen, noisy = strategy.under("controlled"), family(function, "bbob-noisy")
            runs = [run for _, run in run_jobs(chosen, noisy, n, jobs, budget=10_000 * n)]
            solved = sum(run.stop == "target" for run in runs)
            precision = np.median([run.precision for run in runs])
            restarts = np.mean([run.restarts for run in runs])
            print(f"{function:8}  {rule:12} {solved:6} {precision:10.1e} {restarts:9.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
