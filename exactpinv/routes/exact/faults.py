"""The error for an exact result that fails its independent check."""

from exactpinv.errors import BreakdownError, Message, Setting


def require_sound(check_passed: object) -> None:
    if not check_passed:
        raise BreakdownError(
            Message(
                "an exact result failed its independent check, so BLAS, a compiled kernel or the "
                "hardware is computing wrongly here. Delete exactpinv's __pycache__ folders and "
                "reinstall NumPy, SciPy and Numba; ",
                Setting("method", "paper"),
                " depends on none of their arithmetic",
            )
        )
