"""Where not to use it: other strategies, and the places where the audit's own runs looked weak."""

from typing import Any

import polars as pl

from ioh_mutations.studies.balanced.common import BEST, by_verdict, show_places
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.tuned.contests import Contest, hold

_UNIFORM_NOISE: dict[str, Any] = {
    "suite": "bbob-noisy",
    "functions": "108,111,114,117,120,123,126,129",
}
_LEADS = {
    "worse": "It is worse",
    "equivalent": "It is equivalent",
    "undecided": "It is undecided",
    "better": "It is still better",
}


def _place(strategy: str, n: int, instances: int = 48, **selection: Any) -> Contest:
    """On other instances than the audit's, whose runs suggested some of these places."""
    return Contest(strategy, n, (BEST,), {"instances": f"2001-{2000 + instances}", **selection})


_PLACES = {
    "under severe uniform noise (5-D)": _place("cma", 5, **_UNIFORM_NOISE),
    "under severe uniform noise in active BIPOP (5-D)": _place(
        "cma(active=true, restarts=bipop)", 5, **_UNIFORM_NOISE
    ),
    "in the (1+1)-ES (5-D)": _place("one-plus-one", 5, 96),
    "in the σSA-ES (5-D)": _place("sigma-sa", 5),
    "in elitist CMA-ES (5-D)": _place("cma-elitist", 5),
    "in 2-D": _place("cma", 2, 96),
    "on the sphere (5-D)": _place("cma", 5, 200, functions=1),
    "on Schwefel's f20 (5-D)": _place("cma", 5, 400, functions=20),
}


def run(context: Context) -> None:
    verdicts, _ = hold(context, list(_PLACES.values()))
    table = verdicts.filter(group="all").with_columns(place=pl.Series(list(_PLACES)))
    context.answer(f"**Where not to use it.** {by_verdict(table, _LEADS)}")
    context.note(
        "Each row is a test of its own, on instances from 2001 up. Severe uniform noise is that of "
        "f108, f111 and so on, to f129. The audit's check of noise averages over all kinds."
    )
    show_places(context, "limits", table)
