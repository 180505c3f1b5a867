"""The LLVM instructions that replace some plain functions of `kernels` and `lanes` in compiled code.

A `Lanes` value is an LLVM vector `<128 x i8>`, which LLVM maps onto the machine's vector registers.
"""

from collections.abc import Callable
from functools import wraps

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing.templates import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

from scatterdim.compiled import kernels, lanes

Emit = Callable[..., ir.Value]

_BYTE = ir.IntType(8)
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_BYTE, lanes.WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: object, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()

# These turn the type of an argument into the type that an instruction takes.


def _word(kind: types.Type) -> types.Type:
    return types.uint64


def _index(kind: types.Type) -> types.Type:
    return types.int64


def _table(kind: types.Array) -> types.Type:
    return kind.copy(layout="C")


def _operand(kind: types.Type) -> types.Type:
    return _LANES if kind == _LANES else types.int8


def _replaces(
    function: Callable[..., object], result: types.Type, *parameters: Callable[..., types.Type]
) -> Callable[[Emit], Emit]:
    """Let `emit(builder, *arguments)` generate the code for each call of `function`.

    An array reaches it as a pointer to the first entry, and an operand as a vector.
    """

    @wraps(function)
    def signature_for(*kinds: types.Type) -> Signature:
        return result(*(taken(kind) for taken, kind in zip(parameters, kinds, strict=True)))

    def define(emit: Emit) -> Emit:
        def generate(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            values: list[ir.Value],
        ) -> ir.Value:
            arguments = []
            for kind, value in zip(signature.args, values, strict=True):
                if isinstance(kind, types.Array):
                    value = context.make_array(kind)(context, builder, value).data
                elif kind == types.int8:
                    value = _broadcast(builder, value)
                arguments.append(value)
            emitted = emit(builder, *arguments)
            return context.get_dummy_value() if result == types.void else emitted

        type_callable(function)(lambda context: signature_for)
        lower_builtin(function, *[types.Any] * len(parameters))(generate)
        return emit

    return define


def _broadcast(builder: ir.IRBuilder, byte: ir.Value) -> ir.Value:
    blank = ir.Constant(_VECTOR, ir.Undefined)
    first = builder.insert_element(blank, byte, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), lanes.WIDTH), None)
    return builder.shuffle_vector(first, blank, zeros)


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *operands: ir.Value) -> ir.Value:
    """Emit a call of the LLVM intrinsic `llvm.<name>`."""
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}")
    return builder.call(function, operands)


@_replaces(kernels.popcount, types.int64, _word)
def _popcount(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.ctpop(word)


@_replaces(kernels.lowest_bit, types.int64, _word)
def _lowest_bit(builder: ir.IRBuilder, word: ir.Value) -> ir.Value:
    return builder.cttz(word, cgutils.true_bit)


@_replaces(kernels.prefetch, types.void, _table, _index)
def _prefetch(builder: ir.IRBuilder, array: ir.Value, index: ir.Value) -> ir.Value:
    address = builder.bitcast(builder.gep(array, [index]), cgutils.voidptr_t)
    # For reading, into all levels of the cache for data.
    return _call(builder, "prefetch.p0", ir.VoidType(), address, *map(cgutils.int32_t, (0, 3, 1)))


def _lane_by_lane(name: str) -> Emit:
    return lambda builder, *operands: _call(builder, f"{name}.v{lanes.WIDTH}i8", _VECTOR, *operands)


for _function, _emit in (
    (lanes.plus, _lane_by_lane("sadd.sat")),
    (lanes.minus, _lane_by_lane("ssub.sat")),
    (lanes.lesser, _lane_by_lane("smin")),
    (lanes.greater, _lane_by_lane("smax")),
    (lanes.both, ir.IRBuilder.and_),
    (lanes.either, ir.IRBuilder.or_),
):
    _replaces(_function, _LANES, _operand, _operand)(_emit)


def _row_address(builder: ir.IRBuilder, table: ir.Value, index: ir.Value) -> ir.Value:
    return builder.gep(builder.bitcast(table, _VECTOR.as_pointer()), [index])


@_replaces(lanes.row, _LANES, _table, _index)
def _row(builder: ir.IRBuilder, table: ir.Value, index: ir.Value) -> ir.Value:
    return builder.load(_row_address(builder, table, index), align=1)


@_replaces(lanes.set_row, types.void, _table, _index, _operand)
def _set_row(builder: ir.IRBuilder, table: ir.Value, index: ir.Value, value: ir.Value) -> ir.Value:
    return builder.store(value, _row_address(builder, table, index), align=1)


@_replaces(lanes.largest, types.int64, _operand)
def _largest(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    return builder.sext(
        _call(builder, f"vector.reduce.smax.v{lanes.WIDTH}i8", _BYTE, vector), _WORD
    )


@_replaces(lanes.any_bit, types.boolean, _operand)
def _any_bit(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    words = builder.bitcast(vector, ir.VectorType(_WORD, lanes.WORDS))
    union = _call(builder, f"vector.reduce.or.v{lanes.WORDS}i64", _WORD, words)
    return builder.icmp_unsigned("!=", union, _WORD(0))


@_replaces(lanes.if_negative, _LANES, _operand, _operand, _operand)
def _if_negative(
    builder: ir.IRBuilder, test: ir.Value, below: ir.Value, otherwise: ir.Value
) -> ir.Value:
    negative = builder.icmp_signed("<", test, ir.Constant(_VECTOR, None))
    return builder.select(negative, below, otherwise)


@_replaces(lanes.at_least, types.UniTuple(types.uint64, 2), _operand, _operand)
def _at_least(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    words = builder.bitcast(builder.icmp_signed(">=", left, right), ir.VectorType(_WORD, 2))
    halves = [builder.extract_element(words, _WORD(half)) for half in range(2)]
    return cgutils.pack_array(builder, halves)
