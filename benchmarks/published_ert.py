"""Our IPOP, active IPOP and BIPOP beside the runs that were published for BBOB 2009 and 2010.

    python benchmarks/published_ert.py --out published

It prints the published ERT to 1e-8, from the 15 runs that cocopp ships, and ours as a multiple of
it, from 32 runs of at most 200,000·n evaluations. It needs the coco extra.
"""

import argparse
import dataclasses
import gzip
import pickle
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import ioh
import numpy as np
import polars as pl

import ioh_mutations as im
from ioh_mutations.analysis.runtimes import expected_runtimes
from ioh_mutations.results.runs import load, open_sources
from ioh_mutations.strategies import strategy

OURS = {
    "IPOP-CMA-ES": "cma(restarts=ipop)",
    "IPOP-ACTCMA-ES": "cma(restarts=ipop, active=true)",
    "BIPOP-CMA-ES": "cma(restarts=bipop)",
}
UNIMODAL = (1, 2, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14)
FUNCTIONS = {5: range(1, 25), 20: UNIMODAL}


def published() -> dict[tuple[str, int, int], float]:
    """Importing cocopp would ask the network, so only its file is read."""
    path = Path(find_spec("cocopp").origin).with_name("pprldistrever_1e-8.pickle.gz")
    data = pickle.loads(gzip.decompress(path.read_bytes()), encoding="latin1")
    found = {}
    for name, ours in OURS.items():
        for n, functions in FUNCTIONS.items():
            for function in functions:
                hits, lengths = data[name][function][n]
                hits = hits[1:]  # the first is the target
                solved = np.isfinite(hits).sum()
                spent = np.where(np.isfinite(hits), hits, lengths).sum()
                found[ours, n, function] = spent / solved if solved else np.inf
    return found


def slope_without_a_box(name: str, n: int) -> float:
    """The ERT on f5 as it was published: a point beyond the box's corner counts as the optimum."""
    spent = []
    for instance in range(1, 33):
        problem = ioh.get_problem(5, instance, n)
        solver = dataclasses.replace(strategy(name), seed=instance, x0=np.zeros(n))
        while not problem.state.final_target_found:
            solver.tell(x := solver.ask(), problem(x.tolist()))
        spent.append(problem.state.evaluations)
    return float(np.mean(spent))


def main(out: Path, workers: int | None) -> None:
    for n, functions in FUNCTIONS.items():
        im.run(
            out=out, strategies=list(OURS.values()), samplers="gaussian", functions=functions,
            dims=n, instances="1-32", budget=200_000, protocol="controlled", workers=workers,
            outputs=False,
        )  # fmt: skip
    table = expected_runtimes(load(open_sources([out]), curves=True).runs)
    rows = table.filter(pl.col("target") == 1e-8).select(
        "strategy", "dimension", "function", "ert", "successes"
    )
    ours, theirs = {row[:3]: row[3:] for row in rows.rows()}, published()
    print("| n | Function | IPOP | Active IPOP | BIPOP |\n|---|---|---|---|---|")
    for n, functions in FUNCTIONS.items():
        for function in functions:
            cells = []
            for key in ((name, n, function) for name in OURS.values()):
                (ert, solved), known = ours[key], theirs[key]
                ratio = f"{ert / known:.2f}" if solved and known < np.inf else f"{solved} solved"
                cells.append(f"{known:,.0f}: {ratio}".replace("inf", "∞"))
            print(f"| {n} | f{function} | {' | '.join(cells)} |")
    for n in FUNCTIONS:
        ratios = {
            name: {f: ours[name, n, f][0] / theirs[name, n, f] for f in UNIMODAL}
            for name in OURS.values()
        }
        free = {name: slope_without_a_box(name, n) / theirs[name, n, 5] for name in ratios}
        summaries = {
            "f5 without a box": free.values(),
            "unimodal": [geometric_mean(each.values()) for each in ratios.values()],
            "unimodal, f5 without a box": [
                geometric_mean((each | {5: free[name]}).values()) for name, each in ratios.items()
            ],
        }
        for label, numbers in summaries.items():
            print(f"| {n} | {label} | {' | '.join(f'{number:.2f}' for number in numbers)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--workers", type=int)
    main(**vars(parser.parse_args()))
