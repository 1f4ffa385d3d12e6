"""A worker draws what the user's own object draws, for every kind of object in the manual."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import qmc

from ioh_mutations import InputError, sampler, usercode
from ioh_mutations.samplers import trial_draw

SIZE, COVARIANCE = 2048, [[4, 1.5], [1.5, 1]]
WIDE = stats.Normal(mu=1, sigma=3)
WORKER = """
import pickle, sys, numpy as np
samplers = pickle.load(sys.stdin.buffer)
drawn = {k: s.sample(np.random.default_rng(0), int(sys.argv[1]), 2) for k, s in samplers.items()}
pickle.dump(drawn, sys.stdout.buffer)
"""


class Holder:
    def __init__(self, law=WIDE):
        self.law = law

    def sample(self, rng, size, n):
        return self.law.sample((size, n), rng=rng)


class Streaming:
    def start(self, rng, n, population):
        self.draw = lambda size: rng.gumbel(size=(size, n))
        return self


def from_a_global(rng, size, n):
    return WIDE.sample((size, n), rng=rng)


def kinds():
    """Each object, and how it draws by itself."""
    rng, shape = np.random.default_rng(1), (SIZE, 2)
    data = rng.multivariate_normal([1, 0], COVARIANCE, 40)
    humps = stats.Mixture([stats.Normal(mu=-2, sigma=0.1), stats.Normal(mu=2, sigma=0.5)])
    histogram = stats.rv_histogram(np.histogram(data[:, 0]), density=False)
    found = {
        "class": (Holder, Holder().sample(rng, *shape)),
        "object": (Holder(humps), humps.sample(shape, rng=rng)),
        "stream": (Streaming(), Streaming().start(rng, 2, 1).draw(SIZE)),
        "function": (from_a_global, from_a_global(rng, *shape)),
        "quantiles": (special.logit, rng.logistic(size=shape)),
        "falling quantiles": (stats.gumbel_r(1).isf, rng.gumbel(1, size=shape)),
        "text": ("scipy:t(5, loc=1)", stats.t(5, 1).rvs(shape, rng)),
        "multivariate text": (
            f"scipy:multivariate_normal([0, 1], cov={COVARIANCE})",
            rng.multivariate_normal([0, 1], COVARIANCE, SIZE),
        ),
        "method": (stats.gamma(2, scale=3).rvs, rng.gamma(2, 3, shape)),
    }
    for law in (WIDE, humps, 2 * WIDE + 1, stats.truncate(WIDE, lb=0), stats.Uniform(a=1, b=4)):
        found[str(law)] = law, law.sample(shape, rng=rng)
    for law in (stats.skewnorm(4, 1, 2), histogram):
        found[type(law).__name__] = law, law.rvs(size=shape, random_state=rng)
    for law in (
        stats.multivariate_normal([1, 0], COVARIANCE),
        stats.multivariate_t([0, 0], COVARIANCE, df=3),
        stats.uniform_direction(2),
        stats.vonmises_fisher([0, 1], 3),
    ):
        found[type(law).__name__] = law, law.rvs(size=SIZE, random_state=rng)
    kde, line = stats.gaussian_kde(data.T), stats.gaussian_kde(data[:, 0])
    found["kde"] = kde, kde.resample(SIZE, rng).T
    found["kde of one number"] = line, line.resample(2 * SIZE, rng).reshape(shape)
    for engine in (
        qmc.MultivariateNormalQMC([1, 0], COVARIANCE, rng=1),
        qmc.Sobol(2, rng=1),
        qmc.Halton(2, rng=1),
        qmc.LatinHypercube(2, rng=1),
    ):
        found[type(engine).__name__] = engine, engine.random(SIZE)
    return found


def test_a_worker_draws_what_the_object_itself_draws():
    given = kinds()
    samplers = {kind: sampler(thing) for kind, (thing, _) in given.items()}
    command = [sys.executable, "-c", WORKER, str(SIZE)]
    there = pickle.loads(subprocess.check_output(command, input=usercode.dumps(samplers)))
    for kind, (_, own) in given.items():
        here, other = (samplers[kind].sample(np.random.default_rng(k), SIZE, 2) for k in (0, 1))
        assert np.array_equal(here, there[kind]) and not np.array_equal(here, other), kind
        for direction in ([1, 0], [0, 1], [1, -2]):
            assert stats.ks_2samp(here @ direction, own @ direction).pvalue > 1e-4, kind


class Forgetful:
    scale = 1

    def __init__(self):
        self.scale, self.cache = 3, [0]

    def sample(self, rng, size, n):
        return self.scale * rng.normal(size=(size, n))


def whole_copy(thing, memo):
    made = object.__new__(type(thing))
    vars(made).update(vars(thing))
    return made


@pytest.mark.parametrize(
    ("methods", "refused"),
    [
        ({"__getstate__": lambda self: {"scale": self.scale}}, False),
        ({"__getstate__": lambda self: {"cache": self.cache}}, True),
        ({"__deepcopy__": lambda self, memo: object.__new__(type(self))}, True),
        (
            {
                "__deepcopy__": whole_copy,
                "__getstate__": lambda self: {"cache": []},
            },
            True,
        ),
    ],
)
def test_an_object_whose_copy_draws_otherwise_is_refused(methods, refused):
    thing = type("Mine", (Forgetful,), methods)()
    if refused:
        with pytest.raises(InputError, match="A copy of the sampler Mine draws other"):
            sampler(thing)
    else:
        assert sampler(thing).sample(np.random.default_rng(0), SIZE, 2).std() > 2.8


def test_the_fingerprint_is_not_that_of_the_standard_normal_that_was_once_drawn():
    assert sampler(Holder()).fingerprint != usercode.fingerprint(copy.deepcopy(Holder()))


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (stats.norm.pdf, "density"),
        (lambda x: np.exp(-x * x), "density"),
        (stats.gaussian_kde([0.4, 0.5, 0.6]).pdf, "rises and falls"),
        (stats.t(3).cdf, "distribution function"),
        (special.expit, "distribution function"),
        (np.random.normal, "other values each time"),
        (lambda n: np.random.standard_normal(n), "sampler lambda failed"),
        (stats.multivariate_normal(np.zeros(3)), "dimension 3, not 2"),
        (qmc.MultivariateNormalQMC(np.zeros(3)), "dimension 3, not 2"),
        (stats.wishart(3, np.eye(2)), "neither numbers nor vectors"),
    ],
)
def test_what_cannot_be_drawn_from_is_refused(thing, cause):
    with pytest.raises(InputError, match=cause):
        trial_draw(thing, [2])


def test_laws_of_one_family_get_names_that_last():
    laws = [stats.multivariate_t(shape=np.eye(2), df=df) for df in (3, 3, 4)]
    laws += [qmc.MultivariateNormalQMC([0, 0]) for _ in range(2)]
    names = [sampler(law).name for law in laws]
    assert names[0] == names[1] != names[2] and names[3] == names[4]
