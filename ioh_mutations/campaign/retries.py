"""What becomes of the runs of a batch that broke off."""

from collections import Counter, deque
from dataclasses import replace

from ioh_mutations.campaign.batches import Batch, RunKey
from ioh_mutations.usercode import Code

_MOST_SEARCH_STEPS = 30
_LOSSES_IN_A_ROW = 3


class Retries:
    """Tries runs again until those that kill their worker stand alone, and gives those up.

    Users' code that keeps hanging or crashing loses the rest of its runs in that dimension.
    """

    def __init__(self) -> None:
        self.waiting: deque[Batch] = deque()
        self.suspects: dict[Code, str] = {}  # with the error of their first loss
        self._losses: Counter[tuple[Code, int]] = Counter()  # of lone runs, by dimension
        self._search_steps = 0

    def after_loss(self, batch: Batch, error: BaseException | None = None) -> list[RunKey]:
        """Queue the unreported runs of a batch that has ended, and return those given up on."""
        left = [run for index, run in enumerate(batch.runs) if index not in batch.reported]
        samplers = dict.fromkeys(run.sampler for run in left)
        culprit = getattr(error, "culprit", None)
        if culprit and (suspect := [run for run in left if culprit in batch.users_code(run)]):
            self.suspects.setdefault(culprit, str(error))
            if len(left) == 1 and batch.attempt > 1:
                self._losses[culprit, batch.dimension] += 1
                return left
            parts = [[run for run in left if run not in suspect], *([run] for run in suspect)]
        elif batch.attempt == 1:
            parts = [left]
        elif len(samplers) > 1:
            parts = [[run for run in left if run.sampler == name] for name in samplers]
        elif len(left) > 1 and self._search_steps < _MOST_SEARCH_STEPS:
            self._search_steps += 1
            parts = [left[: len(left) // 2], left[len(left) // 2 :]]
        else:
            return left
        self.waiting.extend(
            replace(batch, runs=part, attempt=batch.attempt + 1, reported=set())
            for part in parts
            if part
        )
        return []

    def after_success(self, batch: Batch, run: RunKey) -> None:
        if self._losses:
            for code in batch.users_code(run):
                self._losses.pop((code, batch.dimension), None)

    def take_hopeless(self, batch: Batch) -> list[tuple[RunKey, str]]:
        """Remove the runs that are not worth a worker from a new batch. Each comes with why."""
        reasons: dict[RunKey, str] = {}
        for (code, dimension), losses in self._losses.items():
            # Once it is given up in one dimension, one loss in another is evidence enough.
            worst = max(count for (other, _), count in self._losses.items() if other == code)
            if dimension == batch.dimension and losses and worst >= _LOSSES_IN_A_ROW:
                reason = f"Not tried, since in other runs {self.suspects[code]}"
                reasons |= {run: reason for run in batch.runs if code in batch.users_code(run)}
        batch.runs = [run for run in batch.runs if run not in reasons]
        return list(reasons.items())
