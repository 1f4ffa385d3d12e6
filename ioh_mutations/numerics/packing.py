"""Tuples of lane arrays behind one address.

Python can hand such an address to a kernel many times faster than the tuple. And a kernel that
only passes the address on need not be compiled again for each type of tuple.
"""

from typing import Any

import numpy as np
from numba import typeof, types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from ioh_mutations.numerics.arrays import view, view_type
from ioh_mutations.numerics.jit import bound, kernel, once_for_each_type


class _PackedType(types.Type):
    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"Packed({content})")

    @property
    def key(self) -> Any:
        return self.content

    def __hash__(self) -> int:
        return hash(self.name)


@register_model(_PackedType)
class _PackedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, of: _PackedType) -> None:
        super().__init__(manager, of, cgutils.intp_t)


@unbox(_PackedType)
def _from_address(of: _PackedType, address: Any, c: Any) -> NativeValue:
    return c.unbox(types.intp, address)


def _pointer(context: Any, builder: Any, address: Any, content: Any) -> Any:
    return builder.inttoptr(address, context.get_value_type(content).as_pointer())


@intrinsic
def _store(_: Any, address: Any, content: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], _pointer(context, builder, args[0], content), align=8)
        return context.get_dummy_value()

    return types.none(types.intp, content), lower


@intrinsic
def unpack(_: Any, packed: Any) -> Any:
    """The tuple, with views in place of its arrays."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        content = builder.load(_pointer(context, builder, args[0], packed.content), align=8)
        # It never changes, so LLVM may load a field where it is used, not all of them here.
        content.set_metadata("invariant.load", builder.module.add_metadata([]))
        return content

    return packed.content(packed), lower


@kernel
def _pack(address: int, content: Any) -> None:
    _store(address, view(content))


def _words(content: Any) -> int:
    """Enough 64-bit words: one for a number, and a pointer and a shape for an array."""
    return (
        sum(map(_words, content)) if isinstance(content, tuple) else 1 + getattr(content, "ndim", 0)
    )


@once_for_each_type
def _layout(pack: Any, content: Any) -> tuple[_PackedType, int, Any]:
    return _PackedType(view_type(typeof(content))), _words(content), bound(pack, 0, content)


class Packed:
    """Stands for its `address` when a kernel is compiled. It keeps the arrays alive."""

    def __init__(self, content: tuple[Any, ...]) -> None:
        self._numba_type_, words, pack = _layout(_pack, content)
        self._content, self._memory = content, np.empty(words)
        self.address: int = self._memory.ctypes.data
        pack(self.address, content)
