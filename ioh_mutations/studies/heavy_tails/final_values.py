"""Figure 6: final values of the annealed (1+1)-EA on Rastrigin's function, and their tests."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from scipy import stats

from ioh_mutations.analysis.statistics import holm
from ioh_mutations.analysis.uncertainty import mean, share
from ioh_mutations.report import style
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table, plain
from ioh_mutations.studies.trials import outcomes

DIMENSIONS = (3, 5, 10)
PROBLEMS = {"axis-parallel": "rastrigin", "rotated": "rastrigin(rotated=true)"}
SOLVED = 1e-2
_LAST_BIN = 40
_FAVOURITE = (pl.col("sampler") == "cauchy") & (pl.col("function") == "axis-parallel")


class Case(NamedTuple):
    n: int
    sampler: Any
    function: str
    runs: int
    budget: int
    theta_start: float = 1e3
    theta_final: float = 1e-3


def anneal(unit: Case, seed: int) -> pl.DataFrame:
    """Each run's final value. Each run has a rotation of its own."""
    strategy = f"annealed(theta_start={unit.theta_start}, theta_final={unit.theta_final})"
    instances = range(1, unit.runs + 1)
    cases = [(unit.sampler, instance) for instance in instances]
    runs = outcomes(strategy, PROBLEMS[unit.function], unit.n, cases, seed, budget=unit.budget)
    columns = unit._asdict() | {"sampler": unit.sampler.name}
    table = pl.DataFrame(columns | {"run": instances, "f": [each.precision for each in runs]})
    return table.drop("runs", "budget")


def chi_square(a: Floats, b: Floats) -> float:
    """The p-value of equal success rates, by Pearson's test without continuity correction."""
    counts = np.array([[(x <= SOLVED).sum(), (x > SOLVED).sum()] for x in (a, b)])
    varies = counts.sum(axis=0).all()
    return float(stats.chi2_contingency(counts, correction=False).pvalue) if varies else 1.0


def rank_sum(a: Floats, b: Floats) -> float:
    tied = len(np.unique([a, b])) == 1
    return 1.0 if tied else float(stats.mannwhitneyu(a, b, method="asymptotic").pvalue)


def pairwise_tests(finals: pl.DataFrame) -> pl.DataFrame:
    """Both tests, for every two cases of one dimension."""
    cases = finals.group_by("n", "sampler", "function", maintain_order=True).agg("f").rows()
    rows = []
    for (n, *first, f), (m, *second, g) in combinations(cases, 2):
        if n == m:
            a, b = np.array(f), np.array(g)
            by_optimum = rank_sum(a.round(), b.round())
            rows.append((n, *first, *second, chi_square(a, b), rank_sum(a, b), by_optimum))
    names = ["n", "sampler", "function", "other_sampler", "other_function"]
    return pl.DataFrame(rows, [*names, "chi_square", "rank_sum", "rank_sum_rounded"], orient="row")


def _draw(finals: pl.DataFrame, names: Sequence[str]) -> Figure:
    fig = style.figure(10, 0.8 + 1.8 * len(names))
    axes = fig.subplots(len(names), len(DIMENSIONS), squeeze=False, sharex="col", sharey=True)
    for row, name in zip(axes, names, strict=True):
        for ax, n in zip(row, DIMENSIONS, strict=True):
            for function, shift, colour in zip(
                PROBLEMS, (-0.2, 0.2), ("0.15", "#44AA99"), strict=True
            ):
                f = finals.filter(n=n, sampler=name, function=function)["f"].to_numpy()
                values, counts = np.unique(f.clip(0, _LAST_BIN).round(), return_counts=True)
                ax.bar(values + shift, counts, 0.4, color=colour, label=function)
            ax.set_title(f"{style.label(name, 28)}, n = {n}")
            ax.locator_params(integer=True, nbins=6, min_n_ticks=1)
        row[0].set_ylabel("runs")
    for ax in axes[-1]:
        ax.set_xlabel("final value")
    fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return fig


def _judge_successes(context: Context, finals: pl.DataFrame, rates: pl.DataFrame) -> None:
    def spell(rows: pl.DataFrame) -> str:
        return ", ".join(f"{k}/{runs}" for k, runs in rows.select("solved", "runs").rows())

    best, others = rates.filter(_FAVOURITE), rates.filter(~_FAVOURITE)
    context.claim(
        "Cauchy solves the axis-parallel function at n = 3, 5 and 10",
        published="100% each",
        ours=f"{spell(best)}; each at least {best['ci_low'].to_numpy().min():.0%}",
        criterion="at least 96% of the runs in each dimension",
        holds=(best["share"] >= 0.96).all(),
    )
    context.claim(
        "At n = 3 the other five cases solve it in most runs",
        published="most",
        ours=spell(others.filter(n=3)),
        criterion="each interval lies above 50%",
        holds=(others.filter(n=3)["ci_low"] > 0.5).all(),
    )
    isotropic = others.filter(pl.col("sampler") != "cauchy", n=5)
    pooled = share(*isotropic.select("solved", "runs").sum().row(0))
    context.claim(
        "At n = 5 the isotropic distributions solve about 5% of the runs",
        published="5%",
        ours=f"{pooled:.1%}",
        criterion="the interval, pooled over four cases, contains 5%",
        holds=pooled.low <= 0.05 <= pooled.high,
    )
    solved, runs = others.filter(n=10).select("solved", "runs").sum().row(0)
    context.claim(
        "At n = 10 no other case solves any run",
        published="0%",
        ours=f"{solved}/{runs}: {share(solved, runs):.1%}",
        criterion="no run",
        holds=solved == 0,
    )
    lowest = finals.filter(~_FAVOURITE, n=10).group_by("sampler", "function").min()["f"].sort()
    context.claim(
        "At n = 10 their best final value is close to 4",
        published="4",
        ours=f"{lowest[0]:.1f}; the five cases' best reach {lowest[-1]:.1f}",
        criterion="between 2 and 6, rounded",
        holds=2 <= round(lowest[0]) <= 6,
    )


def _judge_tests(context: Context, tests: pl.DataFrame) -> None:
    theirs = (pl.col("other_sampler") == "cauchy") & (pl.col("other_function") == "axis-parallel")
    against, rest = tests.filter(_FAVOURITE | theirs), tests.filter(~(_FAVOURITE | theirs))
    rival = pl.when(theirs).then("sampler").otherwise("other_sampler")
    parallel = against.filter(n=3, function="axis-parallel", other_function="axis-parallel")
    p = dict(parallel.select(rival, "chi_square").rows())
    context.claim(
        "At n = 3, axis-parallel, Cauchy's success rate differs from the isotropic ones",
        published="p < 1.3e-4 against sphered(cauchy), p < 1e-2 against gaussian",
        ours=f"p = {p['sphered(cauchy)']:.2g} and {p['gaussian']:.2g}",
        criterion="both χ² tests give p < 0.05",
        holds=max(p.values()) < 0.05,
    )
    largest = against.filter(pl.col("n") > 3).select("chi_square", "rank_sum").max().row(0)
    context.claim(
        "At n = 5 and 10, axis-parallel Cauchy differs from all other cases",
        published="p < 1e-15",
        ours="largest p: {:.1e} (χ²), {:.1e} (rank sum)".format(*largest),
        criterion="all 20 tests give p < 1e-15",
        holds=max(largest) < 1e-15,
    )
    alike = {
        "At n = 10 the five other cases are indistinguishable": rest.filter(n=10),
        "On the rotated function all distributions perform alike": rest.filter(
            function="rotated", other_function="rotated"
        ),
        "Rotation does not affect the isotropic distributions": rest.filter(
            sampler=pl.col("other_sampler")
        ),
    }
    for claim, family in alike.items():
        chi, raw, rounded = (
            holm(family[test].to_numpy()).min()
            for test in ("chi_square", "rank_sum", "rank_sum_rounded")
        )
        context.claim(
            claim,
            published="no significant difference",
            ours=f"smallest p of {family.height} pairs: {chi:.2g} (χ²), {raw:.2g} (rank sum), "
            f"{rounded:.2g} (rank sum of values rounded to their local optimum)",
            criterion="neither χ² nor the rank sum gives p < 0.05, after Holm's correction",
            holds=min(chi, raw) >= 0.05,
        )


def _look_closer(context: Context, runs: int, budget: int) -> None:
    """Fifty runs cannot tell a small difference from chance."""
    units = [Case(5, sampler, "rotated", runs, budget) for sampler in context.samplers]
    finals = context.run(anneal, units)["f"].to_numpy().reshape(len(units), runs)
    means = (
        f"{plain(unit.sampler.name)} {mean(f):.2f}" for unit, f in zip(units, finals, strict=True)
    )
    context.note(
        f"Beyond the paper, the mean final value of {runs} further runs on the rotated function "
        f"at n = 5: {'; '.join(means)}."
    )


def run(context: Context) -> None:
    runs, per_dimension = (8, 5_000) if context.quick else (50, 50_000)
    units = [
        Case(n, sampler, function, runs, per_dimension * n)
        for n in DIMENSIONS
        for sampler in context.samplers
        for function in PROBLEMS
    ]
    finals = context.run(anneal, units).drop("theta_start", "theta_final")
    rates = finals.group_by("n", "sampler", "function", maintain_order=True).agg(
        runs=pl.len(), solved=(pl.col("f") <= SOLVED).sum(), median=pl.col("f").median()
    )
    shares = [tuple(share(*row)) for row in rates.select("solved", "runs").rows()]
    rates = rates.hstack(pl.DataFrame(shares, ["share", "ci_low", "ci_high"], orient="row"))
    tests = pairwise_tests(finals)
    for name, table in (("final-values", finals), ("success-rates", rates), ("tests", tests)):
        context.table(name, table)
    names = [sampler.name for sampler in context.samplers]
    caption = f"Figure 6. Final values, to the nearest whole number and at most {_LAST_BIN}."
    context.figure("figure-6", _draw(finals, names), caption)
    context.note(f"Runs out of {runs} that reach 1e-2 in {per_dimension:,}·n evaluations:")
    named = rates.with_columns(n=pl.format("n = {}", "n"))
    context.note(markdown_table(named.pivot("n", index=["sampler", "function"], values="solved")))
    _look_closer(context, 2 * runs if context.quick else 10 * runs, 5 * per_dimension)
    papers = ["cauchy", "sphered(cauchy)", "gaussian"]
    if context.named(*papers):
        theirs = pl.col("sampler").is_in(papers)
        _judge_successes(context, finals.filter(theirs), rates.filter(theirs))
        _judge_tests(context, tests.filter(theirs, pl.col("other_sampler").is_in(papers)))
