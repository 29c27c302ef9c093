"""`Format`, the field of a simulated binary format."""

from __future__ import annotations

from contextlib import AbstractContextManager
from fractions import Fraction

import gmpy2
import numpy as np

from exactpinv.errors import EntryError
from exactpinv.fields.base import BinaryField, BinaryFormat, BoundKernel, Kernel
from exactpinv.fields.formats import doubles
from exactpinv.fields.formats.draws import new_stream, place_key
from exactpinv.fields.formats.rules import checked_rules
from exactpinv.fields.formats.running import running
from exactpinv.fields.formats.scalar import Rounder, Simulated
from exactpinv.intake.entries import map_entries
from exactpinv.runtime.jit import compiled
from exactpinv.runtime.warmup import SIMULATED_COST, Loop
from exactpinv.scalars.types import Array, Foreign, Rational, Scalar, are_doubles


class Format(BinaryField):
    """Binary floating point of any size, in which each operation is rounded once.

    Parameters
    ----------
    bits : int
        Of the significand, with its leading bit: 11 for float16, and 8 for bfloat16.
    max_exponent : int
        Normal numbers have exponents from ``1 - max_exponent`` to this: 15 for float16.
    subnormals : bool
        Without them, a tiny result is rounded to zero or to the smallest normal number.
    rounding : {"nearest", "up", "down", "zero", "stochastic"}
        Ties go to even. Stochastic rounding takes either neighbour, and is right on average.
    seed : int
        For stochastic rounding. The same call with the same seed gives the same bits.

    Examples
    --------
    >>> import exactpinv as ep
    >>> ep.pinv([[3]], field=ep.Format(4, 7, rounding="up")).tolist()
    [[0.34375]]
    >>> ep.Format(11, 15, rounding="stochastic", seed=7)
    <field float16:stochastic:7>
    """

    def __init__(
        self,
        bits: int,
        max_exponent: int,
        subnormals: bool = True,
        rounding: str = "nearest",
        seed: int = 0,
    ) -> None:
        rules = checked_rules(bits, max_exponent, subnormals, rounding, seed)
        super().__init__(rules.name, rules.bits, is_complex=False)
        _, self.max_exponent, self.subnormals, self.rounding, self.seed = rules
        if rounding != "nearest":
            self.unit_roundoff = Fraction(2, 1 << rules.bits)
        self.dtype = np.dtype(float if rules.is_narrow else object)
        self._rounder = Rounder(rules)
        self._key = place_key(self._rounder.seed_key, 0, 0)
        self._traits = self._traits._replace(
            format=BinaryFormat(rules.bits, rules.least_place, rules.subnormals),
            simulation=_Simulation(self),
            converts_in_place=False,  # the right dtype does not mean rounded entries
        )

    def from_rational(self, value: Rational) -> Scalar:
        if (rounded := self._rounder.from_rational(value, self._key)) is None:
            exponent = int(abs(value)).bit_length() - 1
            raise EntryError(f"a number near 2**{exponent} is too large for {self.name}")
        return rounded

    def convert(self, value: Foreign) -> Scalar:
        if isinstance(value, Simulated):
            value = value.value
        if isinstance(value, float | np.floating | gmpy2.mpfr) and value == 0:
            return self._rounder.hold(float(value))  # with its sign
        return super().convert(value)

    def scope(self) -> AbstractContextManager[object]:
        """A context in which stochastic operations draw the same numbers each time."""
        return new_stream()

    def is_finite(self, x: Scalar) -> bool:
        return bool(gmpy2.is_finite(x.value if isinstance(x, Simulated) else x))

    def export(self, x: Scalar) -> Scalar:
        if self._rounder.rules.is_narrow:
            return np.float64(float(x))
        return x.value if isinstance(x, Simulated) else x

    def _at(self, row: int, column: int) -> Format:
        """The field as it rounds this entry of a matrix."""
        if self.rounding != "stochastic":
            return self
        placed = object.__new__(Format)  # copy.copy would go by the name
        vars(placed).update(vars(self), _key=place_key(self._rounder.seed_key, row, column))
        return placed

    def _convert_array(self, entries: Array, name: str) -> Array:
        # A vector counts as a column, and each matrix of a stack as if it stood alone.
        rows, columns = (1, *entries.shape, 1)[-2:] if entries.ndim < 2 else entries.shape[-2:]
        may_compile = self.dtype != object and entries.size > 0 and are_doubles(entries)
        loop = Loop(doubles.round_stack, "format", (), entries.size * SIMULATED_COST, may_compile)
        if loop.is_compiled:
            rounded = entries.astype(float, order="C")
            state = doubles.new_state(self._rounder.rules, 0)
            stack, key = rounded.reshape(-1, rows, columns), np.uint64(self._rounder.seed_key)
            with loop.running():
                compiled(doubles.round_stack)(stack, key, state)
            if np.isfinite(rounded).all() and not state[doubles.SATURATED]:
                return rounded
        # The slow way rounds any type correctly, and names the entry that does not fit.
        places = (divmod(k % (rows * columns), columns) for k in range(entries.size))
        with loop.running():
            scalars = map_entries(lambda x: self._at(*next(places)).convert(x), entries, name)
        return scalars.astype(self.dtype, copy=False)


class _Simulation:
    """The trait `Simulation`, which describes these."""

    def __init__(self, field: Format) -> None:
        self._field, self.rounding = field, field.rounding

    def at(self, row: int, column: int) -> Format:
        return self._field._at(row, column)

    def on_objects(self) -> Format:
        boxed = Format(*self._field._rounder.rules)
        boxed.dtype = np.dtype(object)
        return boxed

    def trapping(self) -> AbstractContextManager[object]:
        return new_stream(traps=True)

    def running(
        self, kernel: Kernel, arguments: tuple[object, ...], is_compiled: bool
    ) -> AbstractContextManager[BoundKernel]:
        return running(self._field._rounder, kernel, arguments, is_compiled)
