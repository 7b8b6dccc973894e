"""A numba type that holds one number for each of a few pixels, in vector registers.

LLVM vectorises only innermost loops, whose values pass through memory, and picks their width
itself. With this type a whole search stays in registers. LLVM splits each operation into the widest
instructions that the processor has, so nothing here is tied to one kind.

Floats take `+ - * < <=`, unsigned integers `< <= |`, and masks `&`. A plain number on the right is
given the type of the lanes and repeated in each. All of it works only inside compiled functions.

This rests on numba's internals. Where it no longer compiles, `plain.py` does the search.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, cast

from llvmlite import ir  # type: ignore[import-untyped]
from numba import config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_CHOSEN = getattr(config, "CPU_FEATURES", None)
FEATURES = get_host_cpu_features() if _CHOSEN is None else _CHOSEN
# As many as let a search's state fit in the processor's vector registers.
LANES = 32 if "+avx512f" in FEATURES else 8
ARITHMETIC = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}
LOGIC = {operator.and_: "and_", operator.or_: "or_"}
COMPARISONS = {operator.lt: "<", operator.le: "<="}

# Lanes exist only in compiled code, where numba checks their types.
Lanes: TypeAlias = Any


class LanesType(types.Type):
    """The numba type of `LANES` numbers of one dtype."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        vector = ir.VectorType(element, LANES)
        super().__init__(manager, kind, vector)  # type: ignore[no-untyped-call]


def _instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    """Make an intrinsic of a function from argument types to a signature and a code generator."""
    return cast("Callable[..., Any]", intrinsic(define))


@_instruction
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the index-th run of `LANES` numbers in a C-contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return LanesType(array.dtype)(array, types.intp), emit


@_instruction
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write the index-th run of `LANES` numbers in a C-contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)

    return types.void(array, types.intp, LanesType(array.dtype)), emit


@_instruction
def convert(_: Any, value: Any, dtype: Any) -> Any:
    """Repeat a number in lanes of this dtype, or change the precision of lanes of floats."""
    result = LanesType(dtype.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _as_lanes(context, builder, args[0], value, result)

    return result(value, dtype), emit


@_instruction
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Take `chosen`, which may be a plain number, where the mask is set, and `other` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(args[0], _as_lanes(context, builder, args[1], chosen, other), args[2])

    return other(mask, chosen, other), emit


@_instruction
def bits(_: Any, lanes: Any) -> Any:
    """Read float32 lanes as unsigned integers."""
    result = LanesType(types.uint32)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(LanesType(types.float32)), emit


@_instruction
def any_of(_: Any, mask: Any) -> Any:
    """Tell whether a mask is set in any lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], whole), whole(0))

    return types.boolean(LanesType(types.boolean)), emit


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = context.get_value_type(LanesType(kind.dtype))
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, wanted: LanesType) -> Any:
    vector = context.get_value_type(wanted)
    if kind == wanted:
        return value
    if isinstance(kind, LanesType):
        resize = builder.fpext if kind.dtype.bitwidth < wanted.dtype.bitwidth else builder.fptrunc
        return resize(value, vector)
    number = context.cast(builder, value, kind, wanted.dtype)
    first = builder.insert_element(vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _operator_type(operation: Any, _: Any) -> Callable[[Any, Any], LanesType | None]:
    def result(left: Any, right: Any) -> LanesType | None:
        if isinstance(left, LanesType) and (right == left or isinstance(right, types.Number)):
            return LanesType(types.boolean) if operation in COMPARISONS else left
        return None

    return result


def _operate(operation: Any, context: Any, builder: Any, signature: Any, args: Any) -> Any:
    left, right = args[0], _as_lanes(context, builder, args[1], *reversed(signature.args))
    if operation in COMPARISONS:
        unsigned = signature.args[0].dtype == types.uint32
        compare = builder.icmp_unsigned if unsigned else builder.fcmp_ordered
        return compare(COMPARISONS[operation], left, right)
    if operation in LOGIC:
        return getattr(builder, LOGIC[operation])(left, right)
    return getattr(builder, ARITHMETIC[operation])(left, right, flags=["contract"])


register_model(LanesType)(_LanesModel)
for _operation in (*ARITHMETIC, *COMPARISONS, *LOGIC):
    type_callable(_operation)(partial(_operator_type, _operation))
    for _right in (LanesType, types.Number):
        lower_builtin(_operation, LanesType, _right)(partial(_operate, _operation))
