"""Arrays whose last axis is the lane.

Python holds them as NumPy arrays of shape (..., WIDTH). Compiled code holds a `view`, indexed as
if the last axis were not there: `C[i, j]` is a vector, `C[i]` a row, and `C[i, j, lane]` a number.
Views check no bounds, take no negative index and count no references.
"""

import math
import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
)
from numpy.typing import DTypeLike, NDArray

from ioh_mutations.numerics.lanes import BITS, INDEX, LANES, WIDTH, VectorType, widen
from ioh_mutations.numerics.records import RecordType

LaneArray: TypeAlias = Any

_CACHE_LINE = 64
SPARE = 64  # the vectors of a `spare_row`


def lane_array(*shape: int, fill: Any = None, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A new array of shape (*shape, WIDTH) with each vector on one cache line.

    `fill` is a number or an array of `shape`, and goes into every lane. The default is zeros.
    """
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + WIDTH, dtype)
    skip = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    array = memory[skip : skip + size].reshape(*shape, WIDTH)
    if fill is not None:
        array[...] = np.asarray(fill)[..., None]
    return array


def defaults_of(fields: type) -> dict[str, float]:
    """Each annotated name of a class, with its default or 0."""
    return {name: getattr(fields, name, 0.0) for name in fields.__annotations__}


def lane_record(fields: type) -> NDArray[Any]:
    """A new record with a vector for each of `defaults_of(fields)`."""
    defaults = defaults_of(fields)
    numbers = lane_array(len(defaults), fill=list(defaults.values()))
    return numbers.ravel().view([(name, np.float64, WIDTH) for name in defaults]).reshape(())


def numbers_of(array: NDArray[Any]) -> NDArray[Any]:
    """A lane array as it is, or a record as a lane array with a row for each field."""
    return array.reshape(1).view(np.float64).reshape(-1, WIDTH) if array.dtype.names else array


class _ViewType(types.Type):
    def __init__(self, kind: VectorType, ndim: int) -> None:
        self.kind, self.ndim = kind, ndim
        super().__init__(f"View({kind}, {ndim})")


@register_model(_ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, of: _ViewType) -> None:
        shape = types.UniTuple(types.intp, of.ndim)
        super().__init__(manager, of, [("data", types.CPointer(of.kind.scalar)), ("shape", shape)])


make_attribute_wrapper(_ViewType, "shape", "shape")


def view_type(given: Any) -> Any:
    """The numba type that `view` turns `given` into."""
    if isinstance(given, types.Array):
        if isinstance(given.dtype, types.Record):
            return RecordType(tuple(name for name, _ in given.dtype.members))
        if given.layout != "C" or given.dtype not in (types.float64, types.uint64):
            raise TypeError(f"{given} is not a lane array")
        return _ViewType(LANES if given.dtype == types.float64 else BITS, given.ndim - 1)
    if isinstance(given, types.BaseTuple):
        members = [view_type(member) for member in given]
        return types.BaseTuple.from_types(members, getattr(given, "instance_class", None))
    return given


def _make(context: Any, builder: Any, of: _ViewType, data: Any, shape: list[Any]) -> Any:
    made = builder.insert_value(context.get_value_type(of)(ir.Undefined), data, 0)
    for axis, length in enumerate(shape):
        made = builder.insert_value(made, length, [1, axis])
    return made


def _length(builder: Any, array: Any, axis: int = 0) -> Any:
    return builder.extract_value(array, [1, axis])


def _convert(context: Any, builder: Any, given: Any, value: Any) -> Any:
    if isinstance(given, types.Array):
        array = context.make_array(given)(context, builder, value)
        if isinstance(given.dtype, types.Record):
            return builder.bitcast(array.data, LANES.llvm.as_pointer())
        shape = cgutils.unpack_tuple(builder, array.shape)[:-1]
        return _make(context, builder, view_type(given), array.data, shape)
    if isinstance(given, types.BaseTuple):
        pairs = zip(given, cgutils.unpack_tuple(builder, value), strict=True)
        members = [_convert(context, builder, *pair) for pair in pairs]
        return context.make_tuple(builder, view_type(given), members)
    return value


@intrinsic
def view(_: Any, given: Any) -> Any:
    """A view of a lane array, or a (named) tuple with views in place of its arrays."""
    return view_type(given)(given), lambda c, b, _, args: _convert(c, b, given, args[0])


def _locate(context: Any, builder: Any, of: _ViewType, array: Any, given: Any, index: Any) -> Any:
    """The address of `array[index]`, and the shape of what lies there."""
    inner = [*(_length(builder, array, axis) for axis in range(1, of.ndim)), cgutils.intp_t(WIDTH)]
    if isinstance(given, types.BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, index), given, strict=True))
    else:
        pairs = [(index, given)]
    offset = context.cast(builder, *pairs[0], types.intp)
    for axis, length in enumerate(inner, 1):
        offset = builder.mul(offset, length, flags=["nsw"])
        if axis < len(pairs):
            step = context.cast(builder, *pairs[axis], types.intp)
            offset = builder.add(offset, step, flags=["nsw"])
    data = builder.extract_value(array, 0)
    return builder.gep(data, [offset], inbounds=True), inner[len(pairs) - 1 : -1]


def _item_type(of: _ViewType, index: Any) -> Any:
    left = of.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
    return _ViewType(of.kind, left) if left > 0 else {0: of.kind, -1: of.kind.scalar}[left]


def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (of, given), item = signature.args, signature.return_type
    address, shape = _locate(context, builder, of, args[0], given, args[1])
    if isinstance(item, _ViewType):
        return _make(context, builder, item, address, shape)
    pointer = builder.bitcast(address, context.get_value_type(item).as_pointer())
    return builder.load(pointer, align=8)


def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    of, given, source = signature.args
    address, _ = _locate(context, builder, of, args[0], given, args[1])
    if _item_type(of, given) == of.kind:
        value = widen(context, builder, args[2], source, of.kind)
    else:
        value = context.cast(builder, args[2], source, of.kind.scalar)
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=8)
    return context.get_dummy_value()


@infer_global(operator.getitem)
class _GetTyping(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], _ViewType):
            return _item_type(*args)(*map(types.unliteral, args))
        return None


@infer_global(operator.setitem)
class _SetTyping(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], _ViewType) and not isinstance(_item_type(*args[:2]), _ViewType):
            return types.none(*map(types.unliteral, args))
        return None


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _ViewType, _index)(_get)
    lower_builtin(operator.setitem, _ViewType, _index, types.Any)(_set)


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, args: Any, keywords: Any) -> Any:
        return types.intp(*args) if isinstance(args[0], _ViewType) else None


lower_builtin(len, _ViewType)(lambda context, builder, _, args: _length(builder, args[0]))


@intrinsic
def flat(_: Any, matrix: Any) -> Any:
    """All the vectors of a matrix in one row."""
    row = _ViewType(matrix.kind, 1)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        size = builder.mul(_length(builder, args[0]), _length(builder, args[0], 1))
        return _make(context, builder, row, builder.extract_value(args[0], 0), [size])

    return row(matrix), lower


@intrinsic
def part(_: Any, array: Any, start: Any, count: Any) -> Any:
    """`array[start : start + count]`, which ends with the array at the latest."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, rest = _locate(context, builder, array, args[0], types.intp, args[1])
        left = builder.sub(_length(builder, args[0]), args[1])
        length = builder.select(builder.icmp_signed("<", left, args[2]), left, args[2])
        return _make(context, builder, array, data, [length, *rest])

    return array(array, types.intp, types.intp), lower


@intrinsic
def spare_row(_: Any) -> Any:
    """Room for `SPARE` vectors, which lasts until the calling function returns."""
    row = _ViewType(LANES, 1)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(LANES.llvm.element, SPARE * WIDTH)
        data.align = _CACHE_LINE
        return _make(context, builder, row, data, [cgutils.intp_t(SPARE)])

    return row(), lower


def _collect(builder: Any, addresses: list[Any]) -> Any:
    vector = LANES.llvm(None)
    for lane, address in enumerate(addresses):
        vector = builder.insert_element(vector, builder.load(address), INDEX(lane))
    return vector


@intrinsic
def pick(_: Any, array: Any, rows: Any, column: Any = None) -> Any:
    """`array[row]` or `array[row, column]`, where each lane takes its own row from `rows`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        indices = types.UniTuple(types.intp, array.ndim + 1)
        columns = [context.cast(builder, args[2], column, types.intp)] if array.ndim == 2 else []
        addresses = []
        for lane in range(WIDTH):
            row = builder.fptosi(builder.extract_element(args[1], INDEX(lane)), cgutils.intp_t)
            index = cgutils.pack_array(builder, [row, *columns, cgutils.intp_t(lane)])
            addresses.append(_locate(context, builder, array, args[0], indices, index)[0])
        return _collect(builder, addresses)

    return LANES(array, rows, types.none if column is None else column), lower


@intrinsic
def across(_: Any, table: Any, column: Any) -> Any:
    """A column and the next of a plain NumPy array that has one contiguous row for each lane."""
    pair, result = ir.VectorType(LANES.llvm.element, 2), types.UniTuple(LANES, 2)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def shuffled(a: Any, b: Any, places: Sequence[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(INDEX, len(places))(list(places)))

        array = context.make_array(table)(context, builder, args[0])
        length, pieces = builder.extract_value(array.shape, 1), []
        for lane in (*range(0, WIDTH, 2), *range(1, WIDTH, 2)):
            offset = builder.add(builder.mul(length, cgutils.intp_t(lane)), args[1])
            address = builder.bitcast(builder.gep(array.data, [offset]), pair.as_pointer())
            pieces.append(builder.load(address, align=8))
        while len(pieces) > 2:  # join them into those of the even lanes, and of the odd
            both = range(2 * pieces[0].type.count)
            pieces = [shuffled(pieces[k], pieces[k + 1], both) for k in range(0, len(pieces), 2)]
        places = [lane % 2 * WIDTH + lane // 2 * 2 for lane in range(WIDTH)]
        even, odd = pieces
        columns = [shuffled(even, odd, [place + k for place in places]) for k in range(2)]
        return context.make_tuple(builder, result, columns)

    return result(table, types.intp), lower
