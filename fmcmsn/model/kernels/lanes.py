"""Eight numbers that kernels treat as one.

A `Lanes` value holds one quantity for eight rows, or for eight clusters. Arithmetic on it becomes
the processor's vector instructions, so a kernel reads as the formula for one row or one cluster
and runs for eight. Plain numbers mix in freely. This file is the only one that speaks LLVM.

    lanes(array, first)[i, j]    is array[i, j, first:first + 8], to read or to assign
    spread(array, g)[i, j]       is array[i, j, g] in every lane

`layout` makes every array, with a last axis that is a multiple of eight. Bounds are checked only
with NUMBA_BOUNDSCHECK=1, as the tests do once.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8

# For annotations only: these values exist in compiled code alone.
Lanes: TypeAlias = Any
View: TypeAlias = Any

# Callers leave out the typing context that each definition below takes first.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_DOUBLES, _INTEGERS = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(_INDEX, WIDTH)
_POSITIONS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    """Eight doubles."""


class _MaskType(types.Type):
    """Eight outcomes of a comparison."""


class _ViewType(types.Type):
    """An array seen from one place on its last axis."""

    def __init__(self, n_indices: int, repeats: bool) -> None:
        self.n_indices, self.repeats = n_indices, repeats
        super().__init__(f"View({n_indices}, {repeats})")


_LANES, _MASK = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)


@register_model(_ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: _ViewType) -> None:
        strides = types.UniTuple(types.int64, kind.n_indices)
        members = [
            ("data", types.CPointer(types.float64)),
            ("strides", strides),
            ("shape", strides),
        ]
        super().__init__(manager, kind, members)


def _repeat(builder: Any, number: Any) -> Any:
    single = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, _POSITIONS([0] * WIDTH))


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (_LANES, _MASK):
        return value
    return _repeat(builder, context.cast(builder, value, kind, types.float64))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Turn `emit(builder, *vectors)` into a Numba code generator that also takes plain numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    return generate


def _define_operator(symbol: Any, result: types.Type, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda _: lambda a, b: result if _LANES in (a, b) else None)
    for kinds in [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]:
        lower_builtin(symbol, *kinds)(_lowering(emit))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows a fused multiply-add and nothing else: NaN and infinity keep their meaning.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(relation, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _LANES, _arithmetic(_instruction))
    _define_operator(getattr(operator, "i" + _name), _LANES, _arithmetic(_instruction))
for _name, _relation in {"lt": "<", "gt": ">", "eq": "=="}.items():
    _define_operator(getattr(operator, _name), _MASK, _comparison(_relation))
type_callable(operator.neg)(lambda _: lambda a: _LANES if a == _LANES else None)
lower_builtin(operator.neg, _LanesType)(_lowering(lambda builder, a: builder.fneg(a)))


def _call(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [vector])


@intrinsic
def full(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(number), _lowering(lambda builder, vector: vector)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _LANES(x), _lowering(lambda builder, vector: _call(builder, "sqrt", vector))


@intrinsic
def absolute(_: Any, x: Any) -> Any:
    return _LANES(x), _lowering(lambda builder, vector: _call(builder, "fabs", vector))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _LANES(mask, chosen, otherwise), _lowering(
        lambda builder, *parts: builder.select(*parts)
    )


@intrinsic
def at_least(_: Any, x: Any, bound: Any) -> Any:
    """The larger of the two; a NaN in x stays."""
    return _LANES(x, bound), _lowering(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), y, x))


@intrinsic
def at_most(_: Any, x: Any, bound: Any) -> Any:
    """The smaller of the two; a NaN in x stays."""
    return _LANES(x, bound), _lowering(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), y, x))


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum over the lanes, as a plain number."""

    def emit(builder: Any, vector: Any) -> Any:
        half = WIDTH // 2
        while half:
            partners = _POSITIONS([lane ^ half for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
            half //= 2
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(x), _lowering(emit)


# Adding 2⁵² to a small whole number leaves that number in the low bits. 1023 is the exponent bias.
_EXPONENT_SHIFT = _DOUBLES([2.0**52 + 1023] * WIDTH)
_MANTISSA_BITS = _INTEGERS([52] * WIDTH)


@intrinsic
def power_of_two(_: Any, k: Any) -> Any:
    """2ᵏ for whole k from −1022 to 1023."""

    def emit(builder: Any, vector: Any) -> Any:
        bits = builder.bitcast(builder.fadd(vector, _EXPONENT_SHIFT), _INTEGERS)
        return builder.bitcast(builder.shl(bits, _MANTISSA_BITS), _DOUBLES)

    return _LANES(k), _lowering(emit)


@intrinsic
def binary_exponent(_: Any, x: Any) -> Any:
    """⌊log₂ x⌋ for positive x."""

    def emit(builder: Any, vector: Any) -> Any:
        bits = builder.lshr(builder.bitcast(vector, _INTEGERS), _MANTISSA_BITS)
        shifted = builder.or_(bits, builder.bitcast(_DOUBLES([2.0**52] * WIDTH), _INTEGERS))
        return builder.fsub(builder.bitcast(shifted, _DOUBLES), _EXPONENT_SHIFT)

    return _LANES(x), _lowering(emit)


def _check_bounds(context: Any, builder: Any, position: Any, length: Any) -> None:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, position, length)


def _view(array: Any, repeats: bool) -> Any:
    if array.layout != "C" or array.dtype != types.float64:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # The loops around a view are short and already vectorised. Unrolled, they spill registers.
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")
        source = context.make_array(array)(context, builder, values[0])
        view = cgutils.create_struct_proxy(signature.return_type)(context, builder)
        view.data = builder.gep(source.data, [values[1]])
        *shape, length = cgutils.unpack_tuple(builder, source.shape)
        view.shape = cgutils.pack_array(builder, shape)
        view.strides = cgutils.pack_array(
            builder, cgutils.unpack_tuple(builder, source.strides)[:-1]
        )
        for lane in (0, 0 if repeats else WIDTH - 1):
            _check_bounds(context, builder, builder.add(values[1], _INDEX(lane)), length)
        return view._getvalue()

    return _ViewType(array.ndim - 1, repeats)(array, types.int64), generate


@intrinsic
def lanes(_: Any, array: Any, first: Any) -> Any:
    """A view whose items are array[..., first:first + WIDTH]."""
    return _view(array, repeats=False)


@intrinsic
def spread(_: Any, array: Any, position: Any) -> Any:
    """A view whose items are array[..., position], in every lane."""
    return _view(array, repeats=True)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view, kind = values[0], signature.args[1]
    indices = [(values[1], kind)]
    if isinstance(kind, types.BaseTuple):
        indices = list(
            zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
        )
    strides = cgutils.unpack_tuple(builder, builder.extract_value(view, 1))
    address = builder.bitcast(builder.extract_value(view, 0), cgutils.voidptr_t)
    shape = cgutils.unpack_tuple(builder, builder.extract_value(view, 2))
    for (index, index_kind), stride, length in zip(indices, strides, shape, strict=True):
        position = context.cast(builder, index, index_kind, types.int64)
        _check_bounds(context, builder, position, length)
        address = builder.gep(address, [builder.mul(position, stride)])
    return builder.bitcast(
        address, (_DOUBLE if signature.args[0].repeats else _DOUBLES).as_pointer()
    )


@extending.intrinsic(prefer_literal=True)
def _polynomial(_: Any, x: Any, coefficients: Any, n_terms: Any) -> Any:
    if not isinstance(n_terms, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = types.float64 if isinstance(coefficients, types.Array) else _LANES
        read = context.get_function(operator.getitem, item(coefficients, types.int64))
        reads = (read(builder, [values[1], _INDEX(k)]) for k in range(n_terms.literal_value))
        terms, power = [_widen(context, builder, value, item) for value in reads], values[0]
        add, multiply = _arithmetic("fadd"), _arithmetic("fmul")
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[-1:] * (len(terms) % 2)
            terms = [add(builder, a, multiply(builder, b, power)) for a, b in pairs] + unpaired
            power = multiply(builder, power, power)
        return terms[0]

    return _LANES(x, coefficients, n_terms), generate


# polynomial(x, coefficients, n_terms), by Estrin's scheme, whose products run side by side.
polynomial: Callable[..., Lanes] = _polynomial


type_callable(operator.getitem)(
    lambda _: lambda view, index: _LANES if isinstance(view, _ViewType) else None
)
type_callable(operator.setitem)(
    lambda _: lambda view, index, value: types.none if isinstance(view, _ViewType) else None
)


@lower_builtin(operator.getitem, _ViewType, types.Integer)
@lower_builtin(operator.getitem, _ViewType, types.BaseTuple)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = builder.load(_address(context, builder, signature, values), align=8)
    return _repeat(builder, item) if signature.args[0].repeats else item


@lower_builtin(operator.setitem, _ViewType, types.Integer, types.Any)
@lower_builtin(operator.setitem, _ViewType, types.BaseTuple, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = _widen(context, builder, values[2], signature.args[2])
    builder.store(item, _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()
