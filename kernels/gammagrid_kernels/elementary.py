"""Elementary functions without calls or branches: a call to libm would stop vectorisation."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.polynomial import Chebyshev, Polynomial

from gammagrid_kernels.formula import formula, intrinsic

# ln 2 in two parts; the first has so few bits that its product with any exponent is exact.
LN2_HIGH = 355.0 / 512.0
LN2_LOW = -2.121944400546905827679e-4
LOG2_E = 1.0 / math.log(2.0)


def _operation(emit: Callable[[Any, Any, Any], Any]) -> Callable[[float], float]:
    """A function of one float, given as `emit(builder, value, finfo)` that writes its LLVM code."""

    def typed(typing_context: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(builder, arguments[0], np.finfo(str(value)))

        return value(value), lower

    return intrinsic(typed)


def _emit_multiply_add(builder: Any, operands: Sequence[Any]) -> Any:
    real = operands[0].type
    function = builder.module.declare_intrinsic("llvm.fmuladd", [real], ir.FunctionType(real, [real] * 3))
    return builder.call(function, operands)


def _typed_multiply_add(typing_context: Any, first: Any, second: Any, addend: Any) -> Any:
    real = typing_context.unify_types(first, second, addend)
    return real(real, real, real), lambda context, builder, _, operands: _emit_multiply_add(builder, operands)


# first * second + addend: fused where the processor can, and then alike in vector and scalar code.
multiply_add: Callable[[float, float, float], float] = intrinsic(_typed_multiply_add)


def _typed_unsigned_max(typing_context: Any, first: Any, second: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        bits = [builder.bitcast(operand, ir.IntType(first.bitwidth)) for operand in operands]
        return builder.bitcast(builder.select(builder.icmp_unsigned(">", *bits), *bits), operands[0].type)

    return first(first, first), lower


# The larger by bit pattern, in which NaN and every negative number lie above all positive numbers.
unsigned_max: Callable[[float, float], float] = intrinsic(_typed_unsigned_max)


def polynomial(double: Sequence[float], single: Sequence[float] | None = None) -> Callable[[float], float]:
    """A polynomial for use in formulas, constant term first; float32 may take fewer terms."""

    def emit(builder: Any, value: Any, precision: Any) -> Any:
        coefficients = single if single is not None and precision.bits == 32 else double
        terms = [value.type(float(coefficient)) for coefficient in coefficients]
        # A long series is first joined in pairs (Estrin), so that the processor need not wait for each term in turn.
        while len(terms) > 5:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            joined = [_emit_multiply_add(builder, [high, value, low]) for low, high in pairs]
            terms = joined + terms[2 * len(joined) :]
            value = builder.fmul(value, value)
        return functools.reduce(lambda total, term: _emit_multiply_add(builder, [total, value, term]), terms[::-1])

    return _operation(emit)


@_operation
def sqrt(builder: Any, value: Any, precision: Any) -> Any:
    """The processor's own instruction; `math.sqrt` leaves a call to libm in the loop's tail."""
    return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [value.type]), [value])


@_operation
def _rounding_shift(builder: Any, value: Any, precision: Any) -> Any:
    """Adding this rounds to a whole number, and leaves that number's exponent field in the lowest bits."""
    return value.type(1.5 * 2.0**precision.nmant + (precision.maxexp - 1))


@_operation
def _power_of_two(builder: Any, shifted: Any, precision: Any) -> Any:
    integer = ir.IntType(precision.bits)
    bits = builder.shl(builder.bitcast(shifted, integer), integer(precision.nmant))
    return builder.bitcast(bits, shifted.type)


@_operation
def _largest_argument(builder: Any, value: Any, precision: Any) -> Any:
    return value.type(float(math.floor(-precision.minexp * math.log(2.0))))


# Taylor series of (exp(x) - 1 - x) / x^2, exact to rounding for |x| <= ln(2) / 2.
_SERIES = [1.0 / math.factorial(order) for order in range(2, 14)]
_exp_remainder = polynomial(_SERIES, _SERIES[:6])


@formula
def smaller(value: float, limit: float) -> float:
    """min(value, limit) as one instruction; a NaN `value` stays NaN."""
    return limit if value > limit else value


@formula
def larger(value: float, limit: float) -> float:
    """max(value, limit) as one instruction; a NaN `value` stays NaN."""
    return limit if value < limit else value


@formula
def _split_exp(value: float) -> tuple[float, float]:
    """`scale` and `excess` such that exp(value) = scale (1 + excess)."""
    limit = _largest_argument(value)
    held = smaller(larger(value, -limit), limit)
    shifted = multiply_add(held, LOG2_E, _rounding_shift(value))
    whole = shifted - _rounding_shift(value)
    rest = multiply_add(whole, -LN2_LOW, multiply_add(whole, -LN2_HIGH, held))
    return _power_of_two(shifted), multiply_add(rest * rest, _exp_remainder(rest), rest)


@formula
def exp(value: float) -> float:
    """exp within 2 ulp. NaN stays NaN. The argument is held within +-87 (float32) or +-708 (float64)."""
    scale, excess = _split_exp(value)
    return multiply_add(scale, excess, scale)


@formula
def expm1(value: float) -> float:
    """exp(value) - 1 within 3 ulp, near zero too. Limits as for `exp`."""
    scale, excess = _split_exp(value)
    return multiply_add(scale, excess, scale - 1.0)


def _power_series(degree: int) -> list[float]:
    """2^x on [-1/2, 1/2], with nearly the least error that the degree allows."""
    fit = Chebyshev.interpolate(np.exp2, degree, domain=[-0.5, 0.5])
    return list(fit.convert(kind=Polynomial).coef)


_exp2_near_zero = polynomial(_power_series(9), _power_series(4))


@formula
def logistic(value: float) -> float:
    """1 / (1 + exp(-value)) for value <= 80: within a relative 1e-5 in float32 and 1e-12 in float64.

    Shorter than by way of `exp`, which counts where a cell needs three. NaN stays NaN.
    """
    held = larger(value, -_largest_argument(value))
    shifted = multiply_add(held, LOG2_E, _rounding_shift(value))
    rest = multiply_add(held, LOG2_E, _rounding_shift(value) - shifted)
    odds = _power_of_two(shifted) * _exp2_near_zero(rest)
    return odds / (1.0 + odds)


@_operation
def _rough_cube_root(builder: Any, value: Any, precision: Any) -> Any:
    """Within 10 % for 0 < value <= 1: a third of the distance from 1, counted in the bit pattern."""
    integer = ir.IntType(precision.bits)
    guess = one = builder.bitcast(value.type(1.0), integer)
    distance = builder.sub(one, builder.bitcast(value, integer))
    # 1/4 + 1/16 + ...: vector units shift, but do not divide whole numbers.
    for places in range(2, 14, 2):
        guess = builder.sub(guess, builder.lshr(distance, integer(places)))
    return builder.bitcast(guess, value.type)


@formula
def cube_root(value: float) -> float:
    """For 0 <= value <= 1: within a relative 1e-9, or rounding in float32. 0 below 1e-20. NaN stays NaN."""
    held = larger(value, 1e-20)
    root = _rough_cube_root(held)
    # Two of Halley's steps.
    cube = root * root * root
    root *= (cube + 2.0 * held) / (2.0 * cube + held)
    cube = root * root * root
    root *= (cube + 2.0 * held) / (2.0 * cube + held)
    return 0.0 if value < 1e-20 else root


@_operation
def _exponent(builder: Any, value: Any, precision: Any) -> Any:
    """The whole number e for which value / 2^e lies in [1, 2)."""
    integer = ir.IntType(precision.bits)
    field = builder.lshr(builder.bitcast(value, integer), integer(precision.nmant))
    # As the low bits of a large float, since not every vector unit converts 64-bit whole numbers.
    large = value.type(2.0**precision.nmant)
    raised = builder.bitcast(builder.or_(field, builder.bitcast(large, integer)), value.type)
    return builder.fsub(raised, value.type(2.0**precision.nmant + precision.maxexp - 1))


_ROOT_2, _LN2, _NAN = math.sqrt(2.0), math.log(2.0), math.nan
# Taylor series of atanh(s) / s in s^2, exact to rounding for |s| <= 0.172.
_ATANH_SERIES = [1.0 / order for order in range(1, 22, 2)]
_atanh_ratio = polynomial(_ATANH_SERIES, _ATANH_SERIES[:5])


@formula
def log(value: float) -> float:
    """The natural logarithm, within 4 ulp. The argument is held within 1e-37 and 1e37; below 0 it gives NaN."""
    held = smaller(larger(value, 1e-37), 1e37)
    whole = _exponent(held * _ROOT_2)
    near_one = held * _power_of_two(_rounding_shift(value) - whole)
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return multiply_add(whole, _LN2, 2.0 * ratio * _atanh_ratio(ratio * ratio)) if value >= 0.0 else _NAN


# Lambert's continued fraction x / (3 + x^2 / (5 + ... x^2 / 15)), multiplied out as a ratio in x^2.
_langevin_above = polynomial([675675.0, 45045.0, 594.0, 1.0])
_langevin_below = polynomial([2027025.0, 270270.0, 6930.0, 36.0])


@formula
def langevin(value: float) -> float:
    """coth(x) - 1 / x for x >= 0: within a relative 1e-6 in float32 and 1e-12 in float64. NaN stays NaN."""
    square = value * value
    # The two terms cancel for small x.
    when_small = value * _langevin_above(square) / _langevin_below(square)
    when_large = 1.0 + 2.0 / expm1(2.0 * value) - 1.0 / value
    return when_small if value < 1.0 else when_large


@formula
def product(first: float, second: float) -> float:
    return first * second


@formula
def quotient(first: float, second: float) -> float:
    return first / second
