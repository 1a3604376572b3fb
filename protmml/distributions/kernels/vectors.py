"""Numba types that hold several numbers at once, and the operations that every width shares.

LLVM maps such a value to whatever vector registers the CPU has. Arrays are flat, and places unchecked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic  # callers leave out the context


class Lanes(types.Type):
    """The numba type of `count` floats or integers. It has + - * and /, with LLVM's fast-math `flags`."""

    def __init__(self, element: Any, count: int, flags: tuple[str, ...] = ()) -> None:
        super().__init__(f"Lanes({element}, {count}, {flags})")
        self.element, self.count, self.flags = element, count, flags
        self.is_real = isinstance(element, types.Float)

    @property
    def vector(self) -> ir.VectorType:
        """Its type in LLVM."""
        real = ir.DoubleType() if self.element == types.float64 else ir.FloatType()
        return ir.VectorType(real if self.is_real else ir.IntType(self.element.bitwidth), self.count)


register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _define_operator(operation: Any, real: str, whole: str) -> None:
    def emit(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = signature.return_type
        return getattr(builder, real if lanes.is_real else whole)(*values, flags=lanes.flags)

    type_callable(operation)(lambda _: lambda a, b: a if isinstance(a, Lanes) and a == b else None)
    lower_builtin(operation, Lanes, Lanes)(emit)


_define_operator(operator.add, "fadd", "add")
_define_operator(operator.sub, "fsub", "sub")
_define_operator(operator.mul, "fmul", "mul")
_define_operator(operator.truediv, "fdiv", "sdiv")


def signed(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Pair a signature with its code. `emit` gets the builder and the arguments, with arrays as pointers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        return emit(builder, *plain)

    return result(*arguments), generate


def pick(builder: Any, vector: Any, places: Any) -> Any:
    """Emit a vector of these places of another."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), list(places))
    return builder.shuffle_vector(vector, vector, mask)


def pointer(builder: Any, array: Any, place: Any, vector: ir.VectorType) -> Any:
    """Emit a pointer to the vector that starts at array[place]."""
    return builder.bitcast(builder.gep(array, [place]), vector.as_pointer())


def basic_operations(lanes: Lanes, stride: int) -> tuple[Callable[..., Any], ...]:
    """Return `load`, `store`, `broadcast` and `maximum` for one type. A place counts `stride` numbers."""
    vector, alignment = lanes.vector, lanes.element.bitwidth // 8

    def at(builder: Any, array: Any, place: Any) -> Any:
        return pointer(builder, array, builder.mul(place, place.type(stride)), vector)

    @intrinsic
    def load(_context: Any, array: Any, _place: Any) -> Any:
        """Return the values that start at a place in an array."""
        return signed(lanes, (array, types.intp), lambda b, *where: b.load(at(b, *where), align=alignment))

    @intrinsic
    def store(_context: Any, array: Any, _place: Any, _values: Any) -> Any:
        """Set the values that start at a place in an array."""

        def emit(builder: Any, array: Any, place: Any, values: Any) -> None:
            builder.store(values, at(builder, array, place), align=alignment)

        return signed(types.void, (array, types.intp, lanes), emit)

    @intrinsic
    def broadcast(_context: Any, _value: Any) -> Any:
        """Return one number in every lane."""

        def emit(builder: Any, value: Any) -> Any:
            first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            return pick(builder, first, [0] * lanes.count)

        return signed(lanes, (lanes.element,), emit)

    @intrinsic
    def maximum(_context: Any, _a: Any, _b: Any) -> Any:
        """Return the larger value in each lane."""

        def emit(builder: Any, a: Any, b: Any) -> Any:
            compare = builder.fcmp_ordered if lanes.is_real else builder.icmp_signed
            return builder.select(compare(">", a, b), a, b)

        return signed(lanes, (lanes,) * 2, emit)

    return load, store, broadcast, maximum
