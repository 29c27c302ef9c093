"""Solve a `System` by Dixon's p-adic lifting: the way for a few right-hand sides.

One inverse modulo p gives every base-p digit of the solution at O(r²) each. A Gaussian system
is solved in its real form.
"""

import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpz

from exactpinv.routes.exact.integer_matrix import (
    IntegerMatrix,
    as_mpz,
    exact_product,
    require_sound,
)
from exactpinv.routes.exact.modular.combination import combine
from exactpinv.routes.exact.modular.elimination import solve_square
from exactpinv.routes.exact.modular.primes import primes
from exactpinv.routes.exact.modular.reconstruction import MARGIN_BITS, balanced, guess_denominator
from exactpinv.routes.exact.quotient import Quotient
from exactpinv.routes.exact.system import System
from exactpinv.runtime.jit import machine_code
from exactpinv.runtime.progress import report
from exactpinv.scalars.types import Array, Integer

_MAX_BATCH = 128
_PRODUCTS_IN_BATCH = 2**30
_MAX_PRODUCTS = 2**18  # of 44 bits, in one int64


def solve(system: System, check_memory: Callable[[], None]) -> Quotient:
    """The proved solution of the system."""
    check_memory()
    is_complex = system.is_complex
    core, right = system.core.real_operator(is_complex), system.right.real_columns(is_complex)
    left = None if system.left is None else system.left.real_operator(is_complex)
    lifter = _Lifter(core, right)
    # A fraction shows once the modulus is as long as both of its terms together.
    enough = math.ceil((2 * system.answer_bits + MARGIN_BITS + 4) / math.log2(lifter.p))
    certain = 2 * (system.answer_bits + max(system.certificate) + MARGIN_BITS)
    goal = min(8, enough)
    while True:
        while lifter.digits < goal:
            lifter.extend(goal)
            report("lifting", lifter.digits, max(goal, enough))
        bound = math.ceil(system.answer_bits) + 1 if goal >= enough else None
        if found := _reconstruct(left, lifter.solution, lifter.modulus, bound):
            numerators, denominator = found
            candidate = Quotient(
                IntegerMatrix.from_real_columns(numerators, is_complex), denominator
            )
            if system.certificate.modulus_bits(candidate) < lifter.modulus.bit_length():
                report("lifting", enough, enough)
                return candidate
        # By then the answer has shown and been certified, unless the digits are wrong.
        require_sound(goal < enough or lifter.modulus.bit_length() < certain)
        goal = enough if goal < enough <= 6 * goal else goal * (3 if goal < enough else 2)


class _Lifter:
    """A p-adic solution in the making: core·solution ≡ right modulo p**digits."""

    def __init__(self, core: Array, right: Array) -> None:
        size = len(core)
        for p, _ in primes(is_complex=False):
            inverse, determinant = solve_square(
                balanced(core, p).astype(float), np.eye(size), float(p)
            )
            if determinant:
                break
        self.p, self.digits, self.modulus = p, 0, mpz(1)
        self.solution: Array = np.zeros(right.shape, object)
        self._inverse, self._core = inverse.astype(np.int32), _digits(core, p)
        right_digits = _digits(right, p).transpose(2, 0, 1)
        length = max(len(self._core), right_digits.shape[1]) + 1
        self._residual = np.zeros((right.shape[1], length, size), np.int64)
        self._residual[:, : right_digits.shape[1]] = right_digits

    def extend(self, goal: int) -> None:
        products = self._core.size * self.solution.shape[1]
        count = min(goal - self.digits, _MAX_BATCH, 1 + _PRODUCTS_IN_BATCH // products)
        digits = np.empty((count, *self.solution.shape), np.float32)
        _lift(self._inverse, self._core, self._residual, self.p, digits)
        powers = [mpz(self.p) ** k for k in range(count)]
        weights, moduli = np.ones(count), np.full(count, 2.0 * self.p)  # digits pass unchanged
        batch = combine(digits.reshape(count, -1), weights, moduli, powers, 0)
        self.solution += as_mpz(batch).reshape(self.solution.shape) * self.modulus
        self.digits += count
        self.modulus *= powers[-1] * self.p


def _digits(values: Array, p: int) -> Array:
    """Balanced base-p digits, lowest first."""
    digits: list[Array] = []
    while not digits or values.any():
        digit = balanced(values, p)
        digits.append(digit.astype(np.int32))
        values = (values - digit) // p
    return np.ascontiguousarray(digits)


def _reconstruct(
    left: Array | None, solution: Array, modulus: Integer, bound: int | None
) -> tuple[Array, Integer] | None:
    """A short fraction congruent to left·solution. With a `bound` on its terms, it cannot miss."""
    if left is not None:
        # One entry says whether the long product is worth forming.
        probe = np.dot(as_mpz(left[np.argmax(left.any(axis=1))]), solution[:, 0])
        if bound is None and guess_denominator(probe, modulus) is None:
            return None
        solution = as_mpz(exact_product(left, solution))
    denominator, short = mpz(1), bound or modulus.bit_length() - MARGIN_BITS
    for value in solution.flat:
        scaled = balanced(value * denominator, modulus)
        if scaled.bit_length() > short:
            factor = guess_denominator(scaled, modulus, bound)
            if factor is None or (denominator * factor).bit_length() > short:
                return None
            denominator *= factor
    return balanced(solution * denominator, modulus), denominator


@machine_code
def _lift(inverse: Array, core: Array, residuals: Array, p: int, digits: Array) -> None:
    """The next digits. A column's residual is Σ residual[k]·pᵏ, and is divided by p each step."""
    size, half = len(inverse), p // 2
    lowest, digit = np.empty(size, np.int32), np.empty(size, np.int32)
    may_overflow = len(core) * size >= _MAX_PRODUCTS
    for step in range(len(digits)):
        for column in range(len(residuals)):
            residual = residuals[column]
            for i in range(size):
                lowest[i] = (residual[0, i] + half) % p - half
            for i in range(size):
                digit[i] = (_dot(inverse[i], lowest) + half) % p - half
                digits[step, i, column] = digit[i]
            for k in range(len(core)):
                for i in range(size):
                    residual[k, i] -= _dot(core[k, i], digit)
            for k in range(len(core) if may_overflow else 1):
                for i in range(size):
                    residual[k + 1, i] += residual[k, i] // p
                    residual[k, i] %= p
            for k in range(len(residual) - 1):
                for i in range(size):
                    residual[k, i] = residual[k + 1, i]
            residual[-1] = 0


@machine_code
def _dot(x: Array, y: Array) -> int:
    total = 0
    for i in range(len(x)):
        total += np.int64(x[i]) * np.int64(y[i])  # type: ignore[assignment]
    return total
