"""A batch of runs, and what a worker does with it. Workers import neither polars nor the store."""

from __future__ import annotations

import functools
import pickle
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ioh_mutations import usercode
from ioh_mutations.campaign.seeds import run_seed
from ioh_mutations.errors import InputError

if TYPE_CHECKING:
    from ioh_mutations.runtime.jobs import Failure, Outcome
    from ioh_mutations.store.settings import Settings

_SECONDS_PER_MESSAGE = 0.2


class PickledOnce:
    """A strategy, sampler or problem that is pickled once, and unpickled once in each worker.

    So what it caches or compiles in a worker serves all of that worker's batches.
    """

    def __init__(self, content: Any) -> None:
        self.content = content

    @functools.cached_property
    def pickled(self) -> bytes:
        try:
            if not getattr(self.content, "travels", True):
                raise TypeError("ioh cannot copy it")
            return usercode.dumps(self.content)
        except Exception as error:
            raise InputError(
                f"{self.content.name} cannot be sent to a worker: {error}. "
                "Keep open files and locks out of it, or use one local worker."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Unopened, (self.pickled,)


class _Unopened(PickledOnce):
    """One that has travelled. It opens on use, where an error counts against its runs."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled

    @property
    def content(self) -> Any:  # type: ignore[override]
        return _unpickle(self.pickled)


_unpickle = functools.lru_cache(maxsize=256)(pickle.loads)


class RunKey(NamedTuple):
    """What tells the runs of a batch apart."""

    sampler: str
    instance: int
    repetition: int


@dataclass(eq=False)
class Batch:
    """Runs of one strategy on one function and dimension, which step side by side."""

    strategy: PickledOnce
    family: PickledOnce
    samplers: dict[str, PickledOnce]
    dimension: int
    settings: Settings
    runs: list[RunKey]
    seconds_per_run: float  # a rough estimate
    stand_ins: dict[tuple[str, Any], int] = field(default_factory=dict)  # as in `Manifest`
    common_seeds: bool = False
    attempt: int = 1
    reported: set[int] = field(default_factory=set)  # the indexes of runs that have a result

    def identity(self, run: RunKey) -> tuple[str, str, int, int, int, int]:
        """The run's values of `tables.IDENTITY`."""
        strategy, function = self.strategy.content.name, self.family.content.id
        return strategy, run.sampler, function, self.dimension, run.instance, run.repetition

    def seed(self, run: RunKey) -> int:
        identity = self.identity(run)
        named: Any = zip(("strategy", "sampler", "function"), identity[:3], strict=True)
        strategy, sampler, function = (self.stand_ins.get(key, key[1]) for key in named)
        if self.common_seeds:
            strategy = sampler = 0
        problem = int(function), *identity[3:]
        return run_seed(self.settings.seed, strategy, sampler, *problem, self.family.content.suite)

    def users_code(self, run: RunKey) -> set[usercode.Code]:
        """The user's own code that takes part in the run."""
        parts = [("strategy", self.strategy.content), ("function", self.family.content)]
        if run.sampler:
            parts.append(("sampler", self.samplers[run.sampler].content))
        for kind, part in parts:  # which grows on the way
            parts += [(kind, inner) for inner in getattr(part, "parts", ())]
        own = [(kind, part) for kind, part in parts if getattr(part, "fingerprint", "")]
        return {usercode.Code(kind, part.name) for kind, part in own}


def watched(family: Any) -> Any:
    """The family, with the calls of the user's function in it, if any, under watch."""
    if not family.fingerprint or getattr(family, "function", None) is None:
        return family
    code = usercode.Code("function", family.name)
    own = {key: getattr(family, key) for key in ("function", "noise_free")}
    under_watch = {
        key: functools.partial(usercode.watched_call, code, function)
        for key, function in own.items()
        if function is not None
    }
    return replace(family, **under_watch)


def run_batch(batch: Batch) -> Iterator[list[tuple[int, Outcome | Failure]]]:
    """Results with their indexes in `batch.runs`, as they come. Quick runs come in groups."""
    from ioh_mutations.runtime.engines import run_jobs
    from ioh_mutations.runtime.external.interface import ExternalStrategy
    from ioh_mutations.runtime.external.running import run_external_jobs
    from ioh_mutations.runtime.jobs import Job

    settings = batch.settings
    samplers = {name: batch.samplers[name].content for name, _, _ in batch.runs if name}
    jobs = [Job(samplers.get(run.sampler), run.instance, batch.seed(run)) for run in batch.runs]
    group, sent_at = [], time.monotonic()
    run: Any = functools.partial(run_jobs, engine=settings.engine, early_stop=settings.early_stop)
    if isinstance(batch.strategy.content, ExternalStrategy):
        run = run_external_jobs
    for result in run(
        batch.strategy.content,
        watched(batch.family.content),
        batch.dimension,
        jobs,
        budget=settings.budget * batch.dimension,
        every_improvement=settings.every_improvement,
    ):
        group.append(result)
        seconds = max(len(group) * batch.seconds_per_run, time.monotonic() - sent_at)
        if seconds >= _SECONDS_PER_MESSAGE:
            yield group
            group, sent_at = [], time.monotonic()
    if group:
        yield group
