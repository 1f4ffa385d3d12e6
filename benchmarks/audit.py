"""Check the audit on tricks, which it must see through, and on placebos, which must not win.

python benchmarks/audit.py tricks --out tricks
python benchmarks/audit.py placebos --out placebos
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import ioh_mutations as im
from ioh_mutations.report import terminal
from ioh_mutations.report.formats import as_text
from ioh_mutations.workflows.audit.checks import CHECKS


class Jumping:
    """Every tenth step moves one coordinate, by up to 1e8: it searches along BBOB's axes."""

    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        z = rng.standard_normal((size, n))
        (rows,) = np.nonzero(rng.random(size) < 0.1)
        lengths = rng.choice([-1, 1], len(rows)) * 10 ** rng.uniform(0, 8, len(rows))
        z[rows] = np.eye(n)[rng.integers(n, size=len(rows))] * lengths[:, None]
        return z


TRICKS: dict[str, tuple[Any, dict[str, Any]]] = {
    "jumping": (Jumping(), {"strategies": "one-plus-one"}),
    # A σ that falls sooner looks good if the budget ends before it is regretted.
    "hasty": ("scaled(gaussian, 0.8)", {"budget": 100}),
    # One that falls later looks good on the functions that reward a wide search.
    "lingering": ("scaled(gaussian, 1.2)", {"functions": "15-19"}),
    # Under the paper's protocol, whatever makes σ run out of its limits earns a restart.
    "restarting": ("scaled(gaussian, 1.2)", {"protocol": "paper"}),
}
SMALL = {"dims": 2, "functions": "1,3,8,10,15,21", "instances": "1001-1008", "budget": 300}


def tricks(out: Path, workers: int | None, **_: Any) -> None:
    """Without the last four checks, which cost the most and are not aimed at these tricks."""
    for name in ("higher-dimension", "short-budget", "ma-bbob", "noise"):
        del CHECKS[name]
    for name, (sampler, options) in TRICKS.items():
        found = im.audit(sampler, out / name, workers=workers, progress=False, **options)
        print(terminal.audit_summary(found, "area"), flush=True)


def placebos(out: Path, workers: int | None, seeds: int) -> None:
    from calibration import PLACEBOS

    quiet = {"workers": workers, "outputs": False, "progress": False}
    rows = pl.concat(
        im.audit(placebo, out / str(seed), seed=seed, **SMALL, **quiet).verdicts.with_columns(
            seed=seed
        )
        for seed, placebo in enumerate(PLACEBOS * seeds, 1)
    )
    seed = pl.col("seed")
    counts = (
        seed.filter(pl.col("verdict") == word).n_unique().alias(word)
        for word in ("better", "worse")
    )
    print(as_text(rows.select(seed.n_unique().alias("audits"), *counts)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["tricks", "placebos"])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--workers", type=int)
    options = vars(parser.parse_args())
    {"tricks": tricks, "placebos": placebos}[options.pop("part")](**options)
