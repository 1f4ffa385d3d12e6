"""The campaign's sampler, as `draw(size)`."""

import functools
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.runtime.external.scoring import Score
from ioh_mutations.samplers.protocol import Floats, Stream, for_run, open_stream

MOST_IDLE_DRAWS = 1_000_000
_LARGEST_DRAW = 10**8  # in numbers
_STREAMS = 64


class Drawing:
    """Each call is a generation. Pairs and orthogonal sets need a stream for each size."""

    def __init__(
        self, sampler: Any, rng: np.random.Generator, n: int, scale: float, score: Score
    ) -> None:
        self.sampler: Any = for_run(sampler, rng, n)
        self.rng, self.n, self.scale, self.score = rng, n, scale, score
        self._stream = functools.lru_cache(_STREAMS)(self._open)
        self._drawn_at = self._idle = self.lessons = self._missed_lessons = 0
        self._pupil: tuple[Any, Floats] | None = None  # the last draw's `update`, and its vectors
        self._values: list[float] = []

    @property
    def misses_lessons(self) -> bool:
        """Whether a sampler that learns lost over a tenth of its draws, and more than a start's."""
        return self._missed_lessons > max(2, self.lessons / 9)

    def _open(self, size: int) -> Stream:
        size = whole_number("The size in draw(size)", size, 1, _LARGEST_DRAW // self.n)
        return open_stream(self.sampler, self.rng, self.n, size)

    def note(self, value: float) -> None:
        """Take the value of the next point."""
        if self._pupil and len(self._values) <= len(self._pupil[1]):
            self._values.append(value)

    def draw(self, size: int) -> Floats:
        spent = self.score.evaluations
        # A user's sampler is a sign of life, so the watch for hangs would miss this loop.
        self._idle, self._drawn_at = self._idle + 1 if spent == self._drawn_at else 0, spent
        if self._idle > MOST_IDLE_DRAWS:
            raise InputError(f"draw was called {MOST_IDLE_DRAWS:,} times without an evaluation.")
        self._teach()
        stream = self._stream(size)
        if feedback := getattr(stream, "feedback", None):
            feedback(spent, self.score.best_seen)
        z = stream.draw(int(size))
        if update := getattr(stream, "update", None):
            self._pupil = update, z
        return self.scale * z

    def _teach(self) -> None:
        """Values can be matched to vectors only if there is one for each."""
        if self._pupil:
            (update, z), values = self._pupil, self._values
            self._pupil, self._values = None, []
            if len(values) == len(z):
                update(z, np.array(values))
                self.lessons += 1
            else:
                self._missed_lessons += 1
