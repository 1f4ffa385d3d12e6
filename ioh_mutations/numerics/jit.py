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
from ioh_mutations.numerics.pipeline import HelperCompiler, KernelCompiler

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_HELPER_OPTIONS = {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler, **_OPTIONS}


def kernel(function: Callable[..., Any], kept_as: Any = None) -> Any:
    """Compile on first use and keep on disk. Kernels allocate nothing.

    A function that is made at run time is kept under the name of `kept_as`, which it was made from.
    """
    compiled = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    keep_on_disk(compiled, kept_as or function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls."""
    return numba.njit(**_HELPER_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small helper, always copied into its caller."""
    return numba.njit(forceinline=True, **_HELPER_OPTIONS)(function)


def _key(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value), *map(_key, value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return getattr(value, "_numba_type_", type(value))


def once_for_each_type(make: Callable[..., Any]) -> Callable[..., Any]:
    """Remember `make(what, *examples)` by the examples' types.

    For a tuple of arrays, numba takes longer to find or to hash its type than a short run takes.
    """
    known: dict[Any, Any] = {}

    @functools.wraps(make)
    def remembered(what: Any, *examples: Any) -> Any:
        if (found := known.get(key := (what, _key(examples)))) is None:
            found = known[key] = make(what, *examples)
        return found

    return remembered


@once_for_each_type
def address(function: Any, *examples: Any) -> int:
    """Where a kernel lies once compiled for the views of arguments like `examples`."""
    signature = tuple(view_type(numba.typeof(each)) for each in examples)
    function.compile(signature)
    compiled = function.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@once_for_each_type
def bound(function: Any, *examples: Any) -> Any:
    """A kernel for arguments like `examples` alone, which skips looking at their types."""
    return function.compile(tuple(map(numba.typeof, examples)))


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
