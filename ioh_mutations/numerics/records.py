"""Named vectors behind one pointer: compiled code reads and writes `tally.best_f`.

Python holds a record as a structured array, in which `tally["best_f"]` has a number for each lane.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_cast,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from ioh_mutations.numerics.lanes import LANES, VectorType, widen


class RecordType(types.Type):
    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        super().__init__(f"LaneRecord({', '.join(names)})")


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, of: RecordType) -> None:
        super().__init__(manager, of, LANES.llvm.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, of: RecordType, name: str) -> Any:
        return LANES if name in of.names else None


def _locate(builder: Any, of: RecordType, record: Any, name: str) -> Any:
    return builder.gep(record, [cgutils.intp_t(of.names.index(name))], inbounds=True)


@lower_getattr_generic(RecordType)
def _get(context: Any, builder: Any, of: RecordType, record: Any, name: str) -> Any:
    return builder.load(_locate(builder, of, record, name), align=8)


@lower_setattr_generic(RecordType)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    builder.store(args[1], _locate(builder, signature.args[0], args[0], name), align=8)


@lower_cast(types.Number, VectorType)
def _repeat(context: Any, builder: Any, given: Any, kind: VectorType, value: Any) -> Any:
    """So that a field can be set to a plain number."""
    return widen(context, builder, value, given, kind)
