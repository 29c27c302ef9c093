"""A format's parameters, and the name that spells them."""

import re
from numbers import Integral
from typing import NamedTuple

import numpy as np

from exactpinv.errors import OptionError

ROUNDINGS = ("nearest", "up", "down", "zero", "stochastic")
STANDARD = {"float16": (11, 15), "bfloat16": (8, 127)}
NAMES = "float16, bfloat16, format:BITS:MAX_EXPONENT"

# Doubles hold the product of two such numbers exactly, and no product or quotient leaves the
# normal doubles. 28 spare bits are enough to settle any rounding.
NARROW_BITS, NARROW_EXPONENT = 25, 480
# A number is written out in full when it is saved, which takes up to about this many digits.
_WIDEST = 2**20

_NO_SUBNORMALS = "nosubnormals"
_NAME = re.compile(
    rf"(?:(?P<standard>{'|'.join(STANDARD)})|format:(?P<bits>[0-9]{{1,20}}):(?P<top>[0-9]{{1,20}}))"
    rf"(?P<gap>:{_NO_SUBNORMALS})?"
    rf"(?::(?P<rounding>{'|'.join(ROUNDINGS)})(?:(?<=stochastic):(?P<seed>[0-9]{{1,20}}))?)?"
)


class Rules(NamedTuple):
    bits: int
    max_exponent: int
    subnormals: bool
    rounding: str
    seed: int

    @property
    def min_exponent(self) -> int:
        return 1 - self.max_exponent

    @property
    def least_place(self) -> int:
        """The exponent of the smallest positive number."""
        return self.min_exponent - (self.bits - 1) * self.subnormals

    @property
    def is_narrow(self) -> bool:
        return self.bits <= NARROW_BITS and self.max_exponent <= NARROW_EXPONENT

    @property
    def name(self) -> str:
        """The field's name. Defaults are left out, so that equal formats have one name."""
        standard = (name for name, size in STANDARD.items() if size == self[:2])
        parts = [next(standard, f"format:{self.bits}:{self.max_exponent}")]
        parts += [_NO_SUBNORMALS] * (not self.subnormals)
        parts += [self.rounding] * (self.rounding != "nearest")
        return ":".join(parts + [str(self.seed)] * bool(self.seed))


def checked_rules(
    bits: int, max_exponent: int, subnormals: bool, rounding: str, seed: int
) -> Rules:
    if not isinstance(subnormals, bool | np.bool_):
        raise OptionError(f"subnormals must be True or False, not {subnormals!r}")
    if rounding not in ROUNDINGS:
        raise OptionError(f"unknown rounding {rounding!r}: use {', '.join(ROUNDINGS)}")
    seed = _whole(seed, "seed", 0, 2**64 - 1)
    return Rules(
        _whole(bits, "bits", 2, _WIDEST),
        _whole(max_exponent, "max_exponent", 1, _WIDEST),
        bool(subnormals),
        rounding,
        seed if rounding == "stochastic" else 0,
    )


def is_format_name(name: str) -> bool:
    """Whether it is meant as the name of a format, well formed or not."""
    return name.partition(":")[0] in (*STANDARD, "format")


def rules_named(name: str) -> Rules:
    if (found := _NAME.fullmatch(name)) is None:
        raise OptionError(
            f"unknown field {name[:80]!r}: a format is one of {NAMES}; then perhaps "
            f":{_NO_SUBNORMALS}; then perhaps :up, :down, :zero, :stochastic or :stochastic:SEED"
        )
    bits, top = STANDARD.get(found["standard"]) or (int(found["bits"]), int(found["top"]))
    rounding, seed = found["rounding"] or "nearest", int(found["seed"] or 0)
    return checked_rules(bits, top, not found["gap"], rounding, seed)


def _whole(value: object, name: str, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise OptionError(
            f"a format's {name} must be a whole number from {least} to {most:,}, not {value!r}"
        )
    return int(value)
