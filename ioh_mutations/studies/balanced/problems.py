"""Problems from outside BBOB. The study gives no optimum for the three real ones."""

import numpy as np
from scipy.spatial.distance import pdist

from ioh_mutations.samplers.protocol import Floats

_TIMES = 2 * np.pi * np.arange(101) / 100


def terraces(x: Floats) -> float:
    """A sphere that is flat within each cube of side 0.1."""
    return float(np.sum(np.floor(10 * np.abs(x - 1)) ** 2))


def lennard_jones(x: Floats) -> float:
    """The energy of a cluster of atoms, each with three of the coordinates."""
    closeness = np.maximum(pdist(x.reshape(-1, 3), "sqeuclidean"), 1e-4) ** -3
    return float(4 * np.sum(closeness * (closeness - 1)))


def thomson(x: Floats) -> float:
    """The energy of charges on a sphere, each with a longitude and a latitude."""
    longitude, latitude = x.reshape(2, -1)
    ring = np.cos(latitude)
    places = np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return float(np.sum(1 / np.maximum(pdist(places), 1e-6)))


def decays(x: Floats) -> float:
    """The misfit of a sum of exponentials, by their amounts and log rates, to a power law."""
    amounts, log_rates = x.reshape(2, -1)
    curve = amounts @ np.exp(-np.outer(np.exp(log_rates), _TIMES))
    return float(np.sum((curve - 1 / (1 + _TIMES)) ** 2))
