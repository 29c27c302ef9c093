"""Row labels, which the functions do not go by, but which can show that a call is a mistake."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

from exactpinv.fields.entries import labels_of
from exactpinv.fields.types import MatrixLike
from exactpinv.routes.solver import Operation
from exactpinv.runtime.warning import warn_caller


def warn_if_reordered(
    labels: Sequence[Hashable] | None, B: MatrixLike, operation: Operation
) -> None:
    """`labels` are those of the side of A that B's rows are paired with."""
    _warn(labels, B, "B", operation.matched_axis)


def warn_if_weights_reordered(
    A: MatrixLike, options: Mapping[str, object], B: MatrixLike = None
) -> None:
    """Where A has no labels, B's still say which row is which."""
    for axis, name in enumerate(("weights", "norm_weights")):
        if options.get(name) is not None:
            _warn(labels_of(A, axis), options[name], name, axis)
    if options.get("weights") is not None and labels_of(A, 0) is None:
        _warn(labels_of(B, 0), options["weights"], "weights", 0, owner="B")


def _warn(
    labels: Sequence[Hashable] | None, operand: MatrixLike, name: str, axis: int, owner: str = "A"
) -> None:
    if labels is None or (own := labels_of(operand, 0)) is None:
        return
    if Counter(labels) == Counter(own) and any(map(_differ, labels, own)):
        side = ("index", "columns")[axis]
        advice = f"To pair them by label, pass {name}.loc[{owner}.{side}]"
        if len(set(own)) < len(own):
            advice = f"Labels repeat, so only you can put {name}'s rows in the order of {owner}'s"
        warn_caller(
            f"{name}'s index holds the labels of {owner}'s {side} in another order, and rows are "
            f"paired by position. {advice}".replace("weights's", "weights'"),
            UserWarning,
        )


def _differ(first: Hashable, second: Hashable) -> bool:
    return first not in {second}  # unlike !=, this also answers for pandas' NA
