"""The source text behind a function, which, unlike its bytecode, is the same on every Python."""

import ast
import dis
import functools
import importlib.util
import linecache
import warnings
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from ioh_mutations.text.decoding import decode

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
# Parts of a syntax tree that change nothing that it computes.
_IDLE = frozenset({"annotation", "ctx", "kind", "returns", "simple", "type_comment", "type_params"})
_FOUND: dict[int, "Place | None"] = {}  # by id, since equal code may stem from two texts


class Source(NamedTuple):
    """A file, or a notebook's cell."""

    name: str
    data: bytes
    is_file: bool = True

    @staticmethod
    def of(path: Path) -> "Source":
        return Source(str(path), path.read_bytes())

    def text(self) -> str:
        if b"\0" not in self.data:
            with suppress(SyntaxError, UnicodeError):
                return importlib.util.decode_source(self.data)
        return decode(self.data, Path(self.name).name)


class Place(NamedTuple):
    """Where a function is written."""

    source: Source
    number: int  # among the source's functions, as they begin in its text

    def code(self) -> CodeType:
        return _compiled(self.source, False)[self.number]

    def outline(self) -> str:
        """Its syntax without comments, layout, docstrings and annotations."""
        node = _nodes(self.source)[self.number]
        return repr([type(node).__name__, _outline(node.args), _outline(node.body)])


def place_of(code: CodeType) -> Place | None:
    """None unless a text can be found that compiles to just this code."""
    if id(code) not in _FOUND:
        _FOUND[id(code)] = _search(code)
        weakref.finalize(code, _FOUND.pop, id(code), None)
    return _FOUND[id(code)]


def _search(code: CodeType) -> Place | None:
    for source in _candidates(code.co_filename):
        # A notebook compiles each statement by itself, which gives other bytecode.
        for by_statement in (False, True):
            with suppress(SyntaxError, ValueError, RecursionError):
                for number, other in _compiled(source, by_statement).items():
                    if other == code:
                        return Place(source, number)
    return None


def _candidates(name: str) -> Iterator[Source]:
    try:
        yield Source.of(Path(name))
    except (OSError, ValueError):
        if lines := linecache.getlines(name):
            yield Source(name, "".join(lines).encode(errors="replace"), is_file=False)


@functools.lru_cache(64)
def _tree(source: Source) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(source.text())


@functools.lru_cache(64)
def _nodes(source: Source) -> list[Function]:
    found = [node for node in ast.walk(_tree(source)) if isinstance(node, Function)]
    return sorted(found, key=lambda node: (node.lineno, node.col_offset))


@functools.lru_cache(64)
def _compiled(source: Source, by_statement: bool) -> dict[int, CodeType]:
    """The code of each function, by its number. Nothing is run."""
    tree, starts = _tree(source), dict[tuple[str, int], list[int]]()
    for number, node in enumerate(nodes := _nodes(source)):
        first = [*getattr(node, "decorator_list", ()), node][0]
        starts.setdefault((getattr(node, "name", "<lambda>"), first.lineno), []).append(number)
    found = {}
    for part in [ast.Module([each], []) for each in tree.body] if by_statement else [tree]:
        with warnings.catch_warnings(action="ignore"):
            whole = compile(part, source.name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True)
        for code in _inner(whole):
            if numbers := starts.get((code.co_name, code.co_firstlineno)):
                # Lambdas may share a line. A later one that fits as well lies inside the other.
                found[max(numbers, key=lambda k: (_steps_within(code, nodes[k]), k))] = code
    return found


def _inner(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _inner(constant)


def _steps_within(code: CodeType, node: Function) -> int:
    if not isinstance(node, ast.Lambda):
        return 0
    body: Any = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    spans: list[Any] = [step.positions for step in dis.get_instructions(code)]
    return sum(
        None not in span and start <= (span[0], span[2]) and (span[1], span[3]) <= end
        for span in spans
    )


def _outline(part: Any) -> Any:
    """Empty fields are left out, since each Python adds some."""
    if isinstance(part, list):
        return [_outline(each) for each in part if not _is_bare_text(each)]
    if isinstance(part, ast.Constant):
        return ascii(hex(part.value) if type(part.value) is int else [part.value])
    if isinstance(part, ast.JoinedStr):  # some versions pad an f-string with empty text
        return ["JoinedStr", *(_outline(v) for v in part.values if getattr(v, "value", 0) != "")]
    if isinstance(part, ast.AST):
        fields = ((key, _outline(value)) for key, value in ast.iter_fields(part))
        kept = [
            (key, value) for key, value in fields if key not in _IDLE and value not in (None, [])
        ]
        return [type(part).__name__, *kept]
    return part


def _is_bare_text(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
