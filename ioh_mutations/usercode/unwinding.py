"""Leaving a user's loop that catches every exception."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any


class Unwinding:
    """Makes each line of the calls in progress raise `error`, so that no handler can hold it.

    That cuts their `finally` blocks short too, and so is a last resort. `call` sets the limit:
    its own callers are left alone.
    """

    def __init__(self, error: type[BaseException]) -> None:
        self.error = error
        self.frames: list[FrameType] = []
        self._limit: FrameType | None = None

    def call(self, function: Callable[..., Any], *args: Any) -> None:
        self._limit, tracer = sys._getframe(), sys.gettrace()
        try:
            function(*args)
        finally:
            self._limit = None
            if self.frames:
                self.frames.clear()
                sys.settrace(tracer)

    def begin(self) -> None:
        """Call it from within `call`, and then raise the error."""
        frames, frame = [], sys._getframe().f_back
        while frame and frame is not self._limit:
            frames.append(frame)
            frame = frame.f_back
        if frame:  # in another thread, nothing would end the tracing
            self.frames = frames
            self.arm()

    def arm(self) -> None:
        if self.frames:
            sys.settrace(lambda *_: None)
        for frame in self.frames:
            if not isinstance(frame.f_trace, _Trap):
                frame.f_trace = _Trap(self)


class _Trap:
    """Python drops a trace function that raises, and stops tracing. Its end sets the next one."""

    def __init__(self, owner: Unwinding) -> None:
        self.owner = owner

    def __call__(self, frame: FrameType, event: str, argument: Any) -> None:
        if event == "line":
            owner = self.owner
            del self  # or the traceback would keep it alive
            raise owner.error

    def __del__(self) -> None:
        self.owner.arm()
