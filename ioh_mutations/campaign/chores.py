"""Work that this process hands to spare cores where it can, and otherwise does itself."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext

from ioh_mutations.campaign.executors import Ended, Pool, worker_count
from ioh_mutations.campaign.processes import WorkerLostError

Chore = Callable[[], object]
_MOST_HELPERS = 5  # more would wait for this process to prepare their work


class Chores:
    """Calls whose results are files. With no `helpers`, each is made at once."""

    def __init__(self, helpers: Pool | None) -> None:
        self._helpers, self.open = helpers, 0
        self.advance: Callable[[int], object] = lambda ended: None  # hears how many have ended
        self._errors: list[BaseException] = []

    def do(self, chore: Chore) -> None:
        self._collect(0)
        self.open += 1
        if self._helpers:
            self._helpers.submit(_perform, chore)
        else:
            self._do_here(chore)

    def finish(self) -> None:
        """Join in with the helpers. A chore that failed has stopped no other, and raises now."""
        self._collect(0)
        while self._helpers and (chore := self._helpers.take_back()):
            self._do_here(chore)
            self._collect(0)
        while self.open:
            self._collect(1)
        if self._errors:
            raise self._errors[0]

    def _do_here(self, chore: Chore) -> None:
        try:
            chore()
        except Exception as error:
            self._errors.append(error)
        self.open -= 1
        self.advance(1)

    def _collect(self, patience: float) -> None:
        ended = 0
        while self._helpers and self.open and (event := self._helpers.next_event(patience)):
            assert isinstance(event, Ended)
            if isinstance(event.error, WorkerLostError):
                self._do_here(event.task)
                continue
            if event.error:
                self._errors.append(event.error)
            self.open, ended, patience = self.open - 1, ended + 1, 0
        if ended:
            self.advance(ended)


def _perform(chore: Chore) -> tuple[()]:
    chore()
    return ()


@contextmanager
def shared_chores(workers: int | None = None) -> Iterator[Chores]:
    """Chores for `workers` cores, or for all, which are done when the block ends."""
    helpers = min(worker_count(workers) - 1, _MOST_HELPERS)
    with closing(Pool(helpers)) if helpers else nullcontext() as pool:
        yield (chores := Chores(pool))
        chores.finish()
