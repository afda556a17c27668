"""Eight numbers at once in a kernel: `+`, `-` and `*` work on all of them in one instruction.

Left to itself, the compiler takes longer to prepare a short loop than to run it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_VECTOR, _WHOLE = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def padded(count: int) -> int:
    """The least number of whole sets of lanes that hold so many numbers."""
    return -(-count // LANES) * LANES


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    index = [arguments[1]] if kind.ndim == 1 else cgutils.unpack_tuple(builder, arguments[1])
    kinds = [index_kind] if kind.ndim == 1 else index_kind
    index = [context.cast(builder, *each, types.intp) for each in zip(index, kinds, strict=True)]
    first = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(
        first, ir.VectorType(context.get_data_type(kind.dtype), LANES).as_pointer()
    )


def _spread(builder: Any, value: Any) -> Any:
    vector = ir.VectorType(value.type, LANES)
    first = builder.insert_element(vector(None), value, _WHOLE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WHOLE, LANES)(None))


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    """The eight numbers of a contiguous array from an index on, in double precision."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        found = builder.load(_address(context, builder, signature, arguments), align=4)
        return found if array.dtype == types.float64 else builder.fpext(found, _VECTOR)

    return (_LANES(array, index), build) if array.layout == "C" else None


@intrinsic  # type: ignore[untyped-decorator]
def put(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write eight numbers into a contiguous array from an index on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, value = _address(context, builder, signature, arguments), arguments[2]
        if array.dtype == types.float32:
            value = builder.fptrunc(value, ir.VectorType(ir.FloatType(), LANES))
        builder.store(value, address, align=4)
        return context.get_dummy_value()

    return (types.void(array, index, lanes), build) if array.layout == "C" else None


@intrinsic  # type: ignore[untyped-decorator]
def add_to(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Add eight numbers to those of a contiguous array from an index on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(builder.fadd(builder.load(address, align=8), arguments[2]), address, align=8)
        return context.get_dummy_value()

    return (types.void(array, index, lanes), build) if array.layout == "C" else None


@intrinsic  # type: ignore[untyped-decorator]
def filled(_: Any, value: Any) -> Any:
    """One number in every lane."""
    return _LANES(types.float64), lambda _, builder, __, given: _spread(builder, given[0])


@intrinsic  # type: ignore[untyped-decorator]
def first(_: Any, lanes: Any, count: Any) -> Any:
    """The first `count` lanes, with 0 in the rest."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        numbers = ir.VectorType(arguments[1].type, LANES)(list(range(LANES)))
        wanted = builder.icmp_signed("<", numbers, _spread(builder, arguments[1]))
        return builder.select(wanted, arguments[0], _VECTOR(None))

    return _LANES(lanes, types.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, always added in the same order."""

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        parts = [builder.extract_element(arguments[0], _WHOLE(lane)) for lane in range(LANES)]
        while len(parts) > 1:
            parts = [builder.fadd(*pair) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return types.float64(lanes), build


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Define an operation between two sets of lanes, and between a number and one set."""

    @type_callable(operation)  # type: ignore[untyped-decorator]
    def result(_: Any) -> Any:
        return lambda left, right: _LANES if right == _LANES and left in _LEFT else None

    def build(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        both = (each if each.type == _VECTOR else _spread(builder, each) for each in arguments)
        return getattr(builder, instruction)(*both)

    for left in _LEFT:
        lower_builtin(operation, left, _LANES)(build)


_LEFT = _LANES, types.float64
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
