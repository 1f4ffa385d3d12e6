"""How code is compiled and called.

numba copies a callee into each caller and compiles it again. So the generation loop calls
strategies and functions by `address`, and each is compiled once.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ioh_mutations.numerics.arrays import view_type
from ioh_mutations.numerics.cache import keep_on_disk

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use and keep on disk. Kernels allocate nothing."""
    compiled = numba.njit(**_OPTIONS)(function)
    keep_on_disk(compiled, function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small helper, always copied into its caller."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def _key(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value), *map(_key, value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return getattr(value, "_numba_type_", type(value))


_TYPES: dict[Any, Any] = {}


def type_of(value: Any) -> Any:
    """numba's `typeof`, remembered: for a tuple of arrays it takes longer than a short run."""
    if (key := _key(value)) not in _TYPES:
        _TYPES[key] = numba.typeof(value)
    return _TYPES[key]


def address(function: Any, *examples: Any) -> int:
    """Where a kernel lies once compiled for the views of arguments like `examples`."""
    return _address(function, tuple(map(type_of, examples)))


@functools.cache
def _address(function: Any, given: tuple[Any, ...]) -> int:
    signature = tuple(map(view_type, given))
    function.compile(signature)
    compiled = function.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def bound(function: Any, *examples: Any) -> Any:
    """A kernel for arguments like `examples` alone, which skips looking at their types."""
    return _bound(function, tuple(map(type_of, examples)))


@functools.cache
def _bound(function: Any, signature: tuple[Any, ...]) -> Any:
    return function.compile(signature)


@intrinsic
def call(_: Any, location: Any, arguments: Any) -> Any:
    """Call the kernel at an `address` with a tuple of the very types that it was compiled for."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kinds = list(arguments)
        shape = context.call_conv.get_function_type(types.none, kinds)
        function = builder.inttoptr(args[0], shape.as_pointer())
        values = [builder.extract_value(args[1], k) for k in range(len(kinds))]
        context.call_conv.call_function(builder, function, types.none, kinds, values)
        return context.get_dummy_value()

    return types.none(types.intp, arguments), lower
