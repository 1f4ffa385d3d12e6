"""Do the verdicts on BBOB keep their direction when its optima are hidden?

    python benchmarks/hidden_optimum.py --out hidden

Each function's first instance is given as a user's function, with no optimum, and is shifted and
scaled at random. The same comparison is made on BBOB itself.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import ioh
import numpy as np
import polars as pl

import ioh_mutations as im
from ioh_mutations.report.formats import as_text

SAMPLERS = ["cauchy", "uniform", "balanced(gaussian)", "scaled(gaussian, 3)"]
KEY = ["strategy", "sampler"]


def hidden(function: int, n: int) -> Any:
    problem, rng = ioh.get_problem(function, 1, n), np.random.default_rng(function)
    scale, shift = 10 ** rng.uniform(-15, 15), rng.uniform(-1000, 1000)
    wrapped = ioh.wrap_problem(
        lambda x: scale * (problem(x) + shift), f"hidden {function}", dimension=n, lb=-5, ub=5
    )
    return im.problems.custom(wrapped, n)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--dims", type=int, default=5)
    parser.add_argument("--budget", type=int, default=500)
    parser.add_argument("--instances", default="1-24")
    parser.add_argument("--strategies", default="cma,one-plus-one")
    options = vars(parser.parse_args())
    out, n = options.pop("out"), options["dims"]
    options |= {"baselines": "gaussian", "workers": 1, "outputs": False}
    sides = {
        "known": {"functions": "1-24"},
        "hidden": {"problems": [hidden(function, n) for function in range(1, 25)]},
    }
    tables = []
    for name, selection in sides.items():
        with warnings.catch_warnings(action="ignore"):
            found = im.compare(SAMPLERS, out=out / name, **selection, **options)
        columns = pl.col("verdict"), pl.col("difference", "speedup").round(3)
        overall = found.verdicts.filter(group="all")
        tables.append(overall.select(*KEY, *(each.name.prefix(f"{name} ") for each in columns)))
    both = tables[0].join(tables[1], KEY)
    print(as_text(both))
    decided = both.filter(pl.any_horizontal(pl.col("^.* verdict$").is_in(["better", "worse"])))
    agree = decided.filter(pl.col("known difference") * pl.col("hidden difference") > 0)
    print(f"{agree.height} of the {decided.height} rows that either decides agree in direction.")


if __name__ == "__main__":
    main()
