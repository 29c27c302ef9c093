"""Rational reconstruction: the denominator of a fraction, from its residue.

With no bound on the numerator this is Monagan's maximal quotient rule, and only a guess. Callers
prove what they make of it.
"""

from gmpy2 import mpz

from exactpinv.scalars.types import Integer

# A residue of n/d shows a quotient near P/(n·d) in Euclid's algorithm; a random one rarely has
# any quotient this long.
MARGIN_BITS = 28


def guess_denominator(
    value: Integer, modulus: Integer, numerator_bits: int | None = None
) -> Integer:
    """A d for which `value` ≡ n/d with |n|·d far below `modulus`, or ``None``.

    A chance long quotient can mislead this. Given a bound on n, it is Wang's sure method instead.
    """
    r0, r1, t0, t1 = mpz(modulus), mpz(value) % modulus, mpz(0), mpz(1)
    if not r1:
        return t1
    while r1:
        if r1.bit_length() <= (numerator_bits or r0.bit_length() - MARGIN_BITS - 1):
            return abs(t1)
        quotient, remainder = divmod(r0, r1)
        r0, r1, t0, t1 = r1, remainder, t1, t0 - quotient * t1
    return None


def balanced(values: Integer, modulus: Integer) -> Integer:
    """Residues between −modulus/2 and modulus/2."""
    half = modulus // 2
    return (values + half) % modulus - half
