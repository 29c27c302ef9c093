"""mpmath's numbers: private contexts for them, and pickles that keep every digit.

No call reads or sets the caller's precision. The pickles open under both mpmath 1.3 and 1.4.
"""

import copyreg
import importlib
from operator import methodcaller
from typing import Any

import mpmath
from mpmath.libmp import MPZ

from exactpinv.scalars.types import Scalar

_contexts: dict[int, Any] = {}


def local_context(bits: int) -> Any:
    """The context of that precision. It is shared between threads, so never change it."""
    if bits not in _contexts:
        context = mpmath.MPContext()
        context.prec = bits
        # Each context has its own number classes, which pickle cannot find by name.
        copyreg.pickle(context.mpf, lambda x: (_restore_real, (bits, x._mpf_)))
        copyreg.pickle(context.mpc, lambda z: (_restore_complex, (bits, z._mpc_)))
        _contexts.setdefault(bits, context)  # of two threads that race here, the first wins
    return _contexts[bits]


def _restore_real(bits: int, parts: Any) -> Any:
    return local_context(bits).make_mpf(parts)


def _restore_complex(bits: int, parts: Any) -> Any:
    return local_context(bits).make_mpc(parts)


class _Mpmath:
    """Loads as the module, which pickle cannot hold."""

    def __reduce__(self) -> tuple[Any, ...]:
        return importlib.import_module, ("mpmath",)


_MPMATH = _Mpmath()


class _WholeReal(mpmath.mpf):  # type: ignore[misc]
    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return methodcaller("make_mpf", self._mpf_), (_MPMATH,)


class _WholeComplex(mpmath.mpc):  # type: ignore[misc]
    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return methodcaller("make_mpc", self._mpc_), (_MPMATH,)


_STAND_INS = {mpmath.mpf: (_WholeReal, "_mpf_"), mpmath.mpc: (_WholeComplex, "_mpc_")}


def kept_whole(x: Scalar) -> Scalar:
    """An equal number that loads as an ordinary one with all its digits. Anything else stays.

    mpmath 1.4 would round its own pickle to the precision at loading.
    """
    if type(x) not in _STAND_INS:
        return x
    kind, parts = _STAND_INS[type(x)]
    stand_in = object.__new__(kind)
    setattr(stand_in, parts, getattr(x, parts))
    return stand_in


def _from_hexadecimal(part: tuple[int, str, int, int]) -> tuple[int, ...]:
    sign, mantissa, exponent, bits = part
    return sign, MPZ(int(mantissa, 16)), exponent, bits


class _RealOf13(mpmath.mpf):  # type: ignore[misc]
    def __setstate__(self, state: Any) -> None:
        self._mpf_, self.__class__ = _from_hexadecimal(state), mpmath.mpf


class _ComplexOf13(mpmath.mpc):  # type: ignore[misc]
    def __setstate__(self, state: Any) -> None:
        self._mpc_, self.__class__ = tuple(map(_from_hexadecimal, state)), mpmath.mpc


# Unversioned pickles hold numbers as mpmath pickled them, under names that only its own release
# has. They load before any code of ours runs, so the names that are missing are supplied here.
_NAMES_IN_PICKLES = {
    "mpf": _RealOf13,
    "mpc": _ComplexOf13,
    "_make_mpf": mpmath.mp.make_mpf,
    "_make_mpc": lambda *parts: mpmath.mp.make_mpc(parts),
}
for _name, _loader in _NAMES_IN_PICKLES.items():
    vars(mpmath.ctx_mp_python).setdefault(_name, _loader)
