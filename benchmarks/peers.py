"""The same runs with other libraries, as their users run them: on ioh, with its logger."""

import tempfile
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import ioh
import numpy as np
from modcma import c_maes

_TRANSFORMS = {
    "cauchy": "CAUCHY",
    "double-weibull": "DOUBLE_WEIBULL",
    "gaussian": "GAUSSIAN",
    "laplace": "LAPLACE",
    "logistic": "LOGISTIC",
    "uniform": "SCALED_UNIFORM",
}


class PeerRun(NamedTuple):
    strategy: str
    sampler: str
    function: int
    instance: int
    n: int
    budget: int


def modcma(run: PeerRun, problem: Any) -> None:
    """The C++ back end, with the paper's settings."""
    modules = c_maes.parameters.Modules()
    modules.sample_transformation = getattr(
        c_maes.options.SampleTranformerType, _TRANSFORMS[run.sampler]
    )
    modules.elitist = run.strategy == "cma-elitist"
    if run.strategy == "ma-es":
        modules.matrix_adaptation = c_maes.options.MatrixAdaptationType.MATRIX
    x0, stop = np.zeros(run.n), {"budget": run.budget, "target": problem.optimum.y + 1e-8}
    if run.strategy == "one-plus-one":
        c_maes.es.OnePlusOneES(run.n, x0, problem(x0), 2.0, modules=modules, **stop)(problem)
    elif run.strategy == "sigma-sa":
        c_maes.es.MuCommaLambdaES(run.n, x0, 10**0.25, modules=modules, **stop)(problem)
    else:
        settings = c_maes.parameters.Settings(run.n, modules, sigma0=2.0, x0=x0, **stop)
        c_maes.ModularCMAES(settings).run(problem)


def _goes_on(run: PeerRun, problem: Any) -> bool:
    return problem.state.evaluations < run.budget and not problem.state.final_target_found


def pycma(run: PeerRun, problem: Any) -> None:
    import cma

    options = {"verbose": -9, "seed": run.instance, "CMA_active": False}
    es = cma.CMAEvolutionStrategy(np.zeros(run.n), 2.0, options)
    while _goes_on(run, problem) and not es.stop():
        points = es.ask()
        es.tell(points, problem(points))


def cmaes(run: PeerRun, problem: Any) -> None:
    from cmaes import CMA

    es = CMA(np.zeros(run.n), 2.0, seed=run.instance)
    while _goes_on(run, problem) and not es.should_stop():
        points = [es.ask() for _ in range(es.population_size)]
        es.tell(list(zip(points, problem(points), strict=True)))


def evosax(function: str, n: int, runs: int = 16, generations: int = 300) -> float:
    """Nanoseconds per evaluation of its CMA-ES, in float64, with the runs under `vmap`.

    It has its own BBOB functions, and keeps no log. Compiling is not counted.
    """
    import jax
    from evosax.algorithms import CMA_ES
    from evosax.problems import BBOBProblem

    jax.config.update("jax_enable_x64", True)
    problem, population = BBOBProblem(function, n), 4 + int(3 * np.log(n))
    es = CMA_ES(population, jax.numpy.zeros(n))
    params = es.default_params.replace(std_init=2.0)

    def generation(states: Any, key: Any) -> tuple[Any, Any]:
        asking, evaluating, telling = jax.random.split(key, 3)
        points, state = es.ask(asking, states[0], params)
        values, problem_state, _ = problem.eval(evaluating, points, states[1])
        return (es.tell(telling, points, values, state, params)[0], problem_state), values.min()

    @jax.jit
    @jax.vmap
    def run(key: Any) -> Any:
        start = es.init(key, jax.numpy.zeros(n), params), problem.init(key)
        return jax.lax.scan(generation, start, jax.random.split(key, generations))[1]

    keys = jax.random.split(jax.random.key(0), runs)
    compiled = run.lower(keys).compile()
    start = time.process_time()
    best = compiled(keys).block_until_ready()
    seconds = time.process_time() - start
    if best.dtype != np.float64 or not (best[:, -1] < best[:, 0]).all():
        raise RuntimeError(f"evosax made no progress on {function}")
    return 1e9 * seconds / (runs * generations * population)


def timed(peer: Callable[[PeerRun, Any], None], run: PeerRun) -> tuple[float, int]:
    """The CPU seconds and evaluations of one run."""
    c_maes.utils.set_seed(run.instance)
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        problem = ioh.get_problem(run.function, run.instance, run.n)
        problem.enforce_bounds(1e20, ioh.ConstraintEnforcement.HARD, 0.5)
        logger = ioh.logger.Analyzer(root=folder)
        problem.attach_logger(logger)
        peer(run, problem)
        evaluations = problem.state.evaluations
        problem.reset()
        logger.close()
        return time.process_time() - start, evaluations
