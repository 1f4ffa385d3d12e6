"""The seed of a run."""

import hashlib
import json

_FIRST_SUITES = ("BBOB", "ioh-mutations")  # whose ids alone tell their functions apart


def run_seed(
    seed: int,
    strategy: str | int,
    sampler: str | int,
    function: int,
    dimension: int,
    instance: int,
    repetition: int,
    suite: str = "BBOB",
) -> int:
    """128 bits from the campaign's seed and the run's identity, and from nothing else.

    A number stands in for users' code, so that its path and name change no run.
    Stores and the shipped baselines rest on this definition: it must never change.
    """
    parts = [seed, strategy, sampler, function, dimension, instance, repetition]
    identity = json.dumps(parts if suite in _FIRST_SUITES else [*parts, suite])
    return int.from_bytes(hashlib.sha256(identity.encode()).digest()[:16], "big")
