"""The inside of a local worker: tasks come on standard input, results leave on standard output."""

import ctypes
import mmap
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import cloudpickle

from ioh_mutations.usercode import watching

# The parent alone answers Ctrl-C. Its import path comes first, so that we import what it does.
BOOT = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ioh_mutations.campaign.worker import serve; serve(sys.argv[2])"
)
_PR_SET_PDEATHSIG = 1


def send(channel: IO[bytes], message: bytes) -> None:
    """Write one message, after its length."""
    channel.write(len(message).to_bytes(8, "big"))
    channel.write(message)
    channel.flush()


def receive(channel: IO[bytes]) -> bytes:
    """Read one message. Raises EOFError if the other side has gone."""
    header = channel.read(8)
    size = int.from_bytes(header, "big")
    message = channel.read(size)
    if len(header) < 8 or len(message) < size:
        raise EOFError
    return message


def serve(board: str) -> None:
    """Work until the parent closes the pipe or dies. `board` names the memory that it watches."""
    if sys.platform == "win32":
        memory = mmap.mmap(-1, watching.BOARD_BYTES, board)
    else:
        memory = mmap.mmap(int(board), watching.BOARD_BYTES)
    watching.post_on(watching.Board(memory))
    if sys.platform == "linux":
        # `_listen` cannot act while compiled code holds the interpreter's lock. The kernel can.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Users' code must not reach the channels: it reads nothing, and prints to standard error.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, tasks), daemon=True).start()
    while True:
        task, error = tasks.get(), None
        try:
            work, item = pickle.loads(task)
            for result in work(item):
                _reply(outgoing, False, result)
        except (Exception, SystemExit) as raised:
            error = portable(raised)
        _reply(outgoing, True, error)


def _listen(incoming: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    try:
        while True:
            tasks.put(receive(incoming))
    finally:
        os._exit(0)  # at once, even in the middle of a task


def _reply(outgoing: IO[bytes], ended: bool, value: Any) -> None:
    message = cloudpickle.dumps((ended, value))
    try:
        send(outgoing, message)
    except OSError:
        os._exit(0)


def portable(error: BaseException) -> BaseException:
    """The error itself if it survives pickling, or else one with its text."""
    try:
        return pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
