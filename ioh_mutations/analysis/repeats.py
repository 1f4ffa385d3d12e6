"""Whether runs that were made again agree with the stored ones, as far as chance allows."""

import numpy as np
import polars as pl

LEVEL = 0.001  # how often sound runs from another processor may be called different
_SOLVED = 1e-8


def lag() -> pl.Expr:
    """How slowly a run got on: the logarithm of its precision, summed over that of the time.

    The inverse sinh stands in for the logarithm, since plain values may be negative.
    """
    levels = (pl.element().clip(-1e100, 1e100) / _SOLVED).arcsinh()
    times = pl.concat_list("trace_evaluations", pl.col("budget") + 1)
    widths = times.list.eval(pl.element().log().diff(null_behavior="drop"))
    return (pl.col("trace_precision").list.eval(levels) * widths).list.sum()


def leanings(stored: pl.DataFrame, again: pl.DataFrame) -> dict[str, np.ndarray]:
    """For each pair of rows, 1 if the stored run did better, −1 if it did worse, and else 0.

    A verdict rests on the whole trace, so the way there is judged as well as the end.
    """
    first, second = stored["lag"].to_numpy(), again["lag"].to_numpy()
    alike = np.isclose(first, second, rtol=1e-6, atol=0)
    on_the_way = np.where(alike, 0, (first < second).astype(int) - (first > second))
    return {"in the end": _at_the_end(stored, again), "on the way": on_the_way}


def _at_the_end(stored: pl.DataFrame, again: pl.DataFrame) -> np.ndarray:
    """The lower precision is better. Of two runs that end alike, the quicker one is."""
    # Where no optimum is known, the column holds plain values, which may be negative.
    floor = np.where(np.isfinite(stored["f_opt"].to_numpy()), _SOLVED, -np.inf)
    first, second = (np.maximum(runs["precision"].to_numpy(), floor) for runs in (stored, again))
    quicker = np.sign(again["evaluations"].to_numpy() - stored["evaluations"].to_numpy())
    alike = np.isclose(first, second, rtol=1e-6, atol=0, equal_nan=True)
    return np.where(alike, quicker, np.where(first < second, 1, -1))


def p_value(leanings: np.ndarray) -> float:
    """The sign test. If only rounding parts two runs, each is as likely to do better."""
    from scipy.special import bdtr

    wins, losses = int((leanings > 0).sum()), int((leanings < 0).sum())
    return (
        min(2 * float(bdtr(min(wins, losses), wins + losses, 0.5)), 1.0) if wins + losses else 1.0
    )
