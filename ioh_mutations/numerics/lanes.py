"""Vector types for numba, so that code written for one run steps eight.

`Lanes` holds eight floats, `Bits` eight 64-bit words and `Mask` eight booleans. Operators work lane
by lane and take plain numbers too. They become LLVM vector instructions, which LLVM splits to fit
any processor. No operation but `any_lane`, `lowest` and `highest` looks across lanes.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 8
AVX_512 = "+avx512f" in get_host_cpu_features()
_AVX_ALONE = "+avx" in get_host_cpu_features() and not AVX_512

# These exist in compiled code alone, so the annotations only inform the reader.
Lanes: TypeAlias = Any
Bits: TypeAlias = Any
Mask: TypeAlias = Any

INDEX = ir.IntType(32)
_ELEMENTS = {"Lanes": ir.DoubleType(), "Bits": ir.IntType(64), "Mask": ir.IntType(1)}
_SCALARS = {"Lanes": types.float64, "Bits": types.uint64, "Mask": types.boolean}


class VectorType(types.Type):
    @property
    def scalar(self) -> Any:
        return _SCALARS[self.name]

    @property
    def llvm(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.name], WIDTH)


LANES, BITS, MASK = VectorType("Lanes"), VectorType("Bits"), VectorType("Mask")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def widen(context: Any, builder: Any, value: Any, given: Any, kind: VectorType) -> Any:
    """Emit `value` as a vector, repeating it if it is a number."""
    if given == kind:
        return value
    value = context.cast(builder, value, given, kind.scalar)
    first = builder.insert_element(kind.llvm(ir.Undefined), value, INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INDEX, WIDTH)([0] * WIDTH))


def _fits(given: Any, kind: VectorType) -> bool:
    return given == kind or isinstance(given, types.Number | types.Boolean)


def _define(symbols: str, kind: VectorType, emit: Callable[..., Any], result: Any = None) -> None:
    """Give `kind` the operators that `symbols` names; `emit(builder, *operands)` lowers them."""
    for symbol in (getattr(operator, name) for name in symbols.split()):
        unary = symbol in (operator.neg, operator.invert)

        class Typing(AbstractTemplate):
            def generic(self, args: Any, keywords: Any) -> Any:
                if kind in args and all(_fits(arg, kind) for arg in args):
                    return (result or kind)(*map(types.unliteral, args))
                return None

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            common = next(arg for arg in signature.args if isinstance(arg, VectorType))
            pairs = zip(args, signature.args, strict=True)
            return emit(builder, *(widen(context, builder, v, t, common) for v, t in pairs))

        infer_global(symbol)(Typing)
        shapes = [(kind,)] if unary else [(kind, kind), (kind, types.Number), (types.Number, kind)]
        for shape in shapes:
            lower_builtin(symbol, *shape)(lower)


# Fusing a multiply with an add is the only licence: NaN, infinity and the order of sums are kept.
_FUSE = ("contract",)
_define("add iadd", LANES, lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define("sub isub", LANES, lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define("mul imul", LANES, lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define("truediv itruediv", LANES, lambda b, x, y: b.fdiv(x, y))
_define("neg", LANES, lambda b, x: b.fneg(x))
for _name, _test in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(_name, LANES, lambda b, x, y, test=_test: b.fcmp_ordered(test, x, y), MASK)
for _kind in (BITS, MASK):
    _define("and_ iand", _kind, lambda b, x, y: b.and_(x, y))
    _define("or_ ior", _kind, lambda b, x, y: b.or_(x, y))
_define("invert", MASK, lambda b, x: b.xor(x, MASK.llvm([1] * WIDTH)))
_define("add", BITS, lambda b, x, y: b.add(x, y))
_define("xor ixor", BITS, lambda b, x, y: b.xor(x, y))
_define("lshift", BITS, lambda b, x, y: b.shl(x, y))
_define("rshift", BITS, lambda b, x, y: b.lshr(x, y))


def _llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    shape = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, args)


def _lowering(result: Any, given: tuple[Any, ...], kinds: Any, emit: Callable[..., Any]) -> Any:
    if not all(map(_fits, given, kinds)):
        return None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        triples = zip(args, signature.args, kinds, strict=True)
        return emit(builder, *(widen(context, builder, *triple) for triple in triples))

    return result(*given), lower


def _unary(result: Any, kind: VectorType, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, x: _lowering(result, (x,), (kind,), emit))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, x, y: _lowering(LANES, (x, y), (LANES, LANES), emit))


splat = _unary(LANES, LANES, lambda b, x: x)  # the same number in every lane
sqrt = _unary(LANES, LANES, lambda b, x: _llvm(b, "sqrt", x.type, x))
fabs = _unary(LANES, LANES, lambda b, x: _llvm(b, "fabs", x.type, x))
floor = _unary(LANES, LANES, lambda b, x: _llvm(b, "floor", x.type, x))
rint = _unary(LANES, LANES, lambda b, x: _llvm(b, "rint", x.type, x))
copysign = _binary(lambda b, x, y: _llvm(b, "copysign", x.type, x, y))
# Both give their second argument if either is NaN.
minimum = _binary(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
to_bits = _unary(BITS, LANES, lambda b, x: b.bitcast(x, BITS.llvm))
from_bits = _unary(LANES, BITS, lambda b, x: b.bitcast(x, LANES.llvm))
ones_where = _unary(BITS, MASK, lambda b, x: b.zext(x, BITS.llvm))
# A mask as an integer whose bit k is lane k.
lane_bits = _unary(types.uint8, MASK, lambda b, x: b.bitcast(x, ir.IntType(WIDTH)))
any_lane = _unary(
    types.boolean,
    MASK,
    lambda b, x: b.icmp_unsigned("!=", b.bitcast(x, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0)),
)
lowest = _unary(
    types.float64, LANES, lambda b, x: _llvm(b, "vector.reduce.fmin", x.type.element, x)
)
highest = _unary(
    types.float64, LANES, lambda b, x: _llvm(b, "vector.reduce.fmax", x.type.element, x)
)


def _blend(builder: Any, *operands: Any) -> Any:
    chosen = builder.select(*operands)
    # The fence is no instruction. Without it `a[i] = where(…, a[i])` becomes AVX's masked store,
    # which takes a Zen 2 many times as long as a blend and a plain store.
    return _llvm(builder, "arithmetic.fence", chosen.type, chosen) if _AVX_ALONE else chosen


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes of `mask`, `no` in the others: the `if` of vector code."""
    return _lowering(LANES, (mask, yes, no), (MASK, LANES, LANES), _blend)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c. In a sum of two products this fixes which one fuses, and so the last bit."""
    return _lowering(
        LANES, (a, b, c), [LANES] * 3, lambda b, *v: _llvm(b, "fmuladd", v[0].type, *v)
    )


@intrinsic
def in_lane(_: Any, vector: Any, lane: Any) -> Any:
    """The number in one lane."""
    return vector.scalar(vector, types.intp), lambda c, b, _, args: b.extract_element(*args)
