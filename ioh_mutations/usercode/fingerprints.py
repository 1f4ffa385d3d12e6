"""Digests of users' objects that change with their code and parameters, and with nothing else."""

import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from ioh_mutations.usercode import walking
from ioh_mutations.usercode.walking import CodeWalk

_EARLIER: dict[str, tuple[str, str]] = {}  # by fingerprint, those of formats 1 and 2


def fingerprint(thing: Any, *, seeded: bool = False) -> str:
    """A digest of `thing`, its parameters, its code and the user's code that it refers to.

    `seeded` says that each run seeds the generators inside, so that their states do not count.
    """
    result = CodeWalk(thing, seeded=seeded).result
    second = _Format2Walk(thing, seeded=seeded).result
    first = _Format1Walk(thing, seeded=seeded).result if sys.version_info >= (3, 13) else second
    _EARLIER[result] = first, second
    return result


def earlier_fingerprint(mark: str, format: int) -> str:
    """What format 1 or 2 stores for the code that has this fingerprint in this process."""
    parts = mark.split("-")
    return "-".join(_EARLIER[part][format - 1] if part in _EARLIER else part for part in parts)


class _Format2Walk(CodeWalk):
    """It takes in bytecode and all that Python adds to a class, and so differs between Pythons."""

    format = 2
    left_out = walking.INCIDENTAL | walking.LAZY_ANNOTATIONS

    def code(self, code: CodeType) -> Iterator[Any]:
        return walking.bytecode(code, with_line_numbers=self.format == 1)

    def references(self, function: FunctionType) -> Iterator[Any]:
        for op in walking.instructions(function.__code__):
            if op.opname in walking.GLOBAL_LOADS and op.argval not in walking.INCIDENTAL:
                yield function.__globals__.get(op.argval)
            elif op.opname == "IMPORT_NAME":
                yield from (file.read_bytes() for file in walking.user_files(op.argval))

    def entries(self, owner: Any) -> list[tuple[str, Any]]:
        namespace = vars(owner)
        return [(name, namespace[name]) for name in sorted(namespace) if name not in self.left_out]

    def steady_form(self, thing: Any) -> Any:
        return None

    def inner_fingerprint(self, mark: str) -> str:
        return earlier_fingerprint(mark, self.format)


class _Format1Walk(_Format2Walk):
    """From Python 3.13 on, it also takes in the line numbers of some classes."""

    format = 1
    left_out = walking.INCIDENTAL
