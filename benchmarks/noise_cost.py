"""What an evaluation on bbob-noisy costs, against one of the same function without its noise.

    python benchmarks/noise_cost.py [DIMENSIONS]      for example: 2,5,20

Both sides are whole runs in the compiled engine. They take turns, and the least CPU time counts.
No run may reach the target, so that all lanes stay busy: the step sizes are held far too large.
"""

import sys
import time

from ioh_mutations.problems.bbob.noisy import NoisyFunction
from ioh_mutations.problems.families import Family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies import strategy

# The first is the cheapest strategy there is, and so the one in which noise weighs most.
STRATEGIES = ("one-plus-one(damping=1e9)", "cma(restart_every=60)")
BUDGET, TURNS = 30_000, 5


class WithoutNoise(NoisyFunction):
    noise = Family.noise


def nanoseconds(name: str, family: Family, n: int) -> float:
    jobs = [Job(sampler("gaussian"), 1, seed) for seed in range(8)]
    chosen, started = strategy(name).under("controlled"), time.process_time()
    spent = sum(run.evaluations for _, run in run_jobs(chosen, family, n, jobs, budget=BUDGET))
    return 1e9 * (time.process_time() - started) / spent


def main(dimensions: str = "2,5,20") -> None:
    print(f"{'strategy':27} n function  noisy ns  plain ns  ratio")
    for name in STRATEGIES:
        for n in map(int, dimensions.split(",")):
            for function in (
                107,
                108,
                109,
                116,
                117,
                118,
            ):  # the cheapest function, and a usual one
                sides = NoisyFunction(function), WithoutNoise(function)
                turns = [[nanoseconds(name, side, n) for side in sides] for _ in range(TURNS)]
                noisy, plain = map(min, zip(*turns, strict=True))
                print(
                    f"{name:26} {n:2} {function:8} {noisy:9.1f} {plain:9.1f} {noisy / plain:6.2f}"
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
