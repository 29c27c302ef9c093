"""How the labels of two operands pair their rows, and what each call does about it.

`lstsq` and the command put rows in the order of their labels. The other functions go by position,
and warn where the labels show that to be a mistake.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

from exactpinv.errors import EntryError, Message, OptionError, ShapeError
from exactpinv.intake.entries import labels_of
from exactpinv.routes.solver import Operation
from exactpinv.runtime.warning import warn_caller
from exactpinv.scalars.types import Array, Foreign, MatrixLike

_OPERANDS = ("A", "B", "weights", "norm_weights")


class Pairing:
    """How an operand's `own` row labels compare with the `labels` that its rows should have."""

    def __init__(self, labels: Sequence[Hashable], own: Sequence[Hashable]) -> None:
        self._wanted, self._own = list(map(_comparable, labels)), list(map(_comparable, own))

    def first_difference(self) -> int | None:
        pairs = enumerate(zip(self._wanted, self._own, strict=False))
        return next((k for k, (a, b) in pairs if a not in {b}), None)  # != fails on pandas' NA

    def is_reordering(self) -> bool:
        """Whether they are the same labels, equally often, in another order."""
        return self.first_difference() is not None and not (self.missing() or self.spare())

    def repeats(self) -> bool:
        """Whether the operand has a label twice."""
        return len(set(self._own)) < len(self._own)

    def missing(self) -> list[Hashable]:
        return list(Counter(self._wanted) - Counter(self._own))

    def spare(self) -> list[Hashable]:
        return list(Counter(self._own) - Counter(self._wanted))

    def order(self) -> list[int] | None:
        """The operand's rows in the order of `labels`, if the two pair off one to one."""
        if self.repeats() or self.missing() or self.spare():
            return None
        places = {label: k for k, label in enumerate(self._own)}
        return [places[label] for label in self._wanted]


def _comparable(label: Hashable) -> Hashable:
    """`label` with one object for every NaN, which a set then finds by its identity."""
    if isinstance(label, tuple):
        return tuple(map(_comparable, label))
    return math.nan if isinstance(label, float) and math.isnan(label) else label


def warn_if_reordered(
    labels: Sequence[Hashable] | None, B: MatrixLike, operation: Operation
) -> None:
    """Warn if B has `labels` in another order. They label the side of A that B's rows go with."""
    _warn(labels, B, "B", operation.matched_axis)


def warn_if_weights_reordered(
    A: MatrixLike, options: Mapping[str, object], B: MatrixLike = None
) -> None:
    """Warn if weights have A's labels in another order, or B's where A has none."""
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
    if (pairing := Pairing(labels, own)).is_reordering():
        side = ("index", "columns")[axis]
        advice = f"To pair them by label, pass {name}.loc[{owner}.{side}]"
        if pairing.repeats():
            advice = f"Labels repeat, so only you can put {name}'s rows in the order of {owner}'s"
        warn_caller(
            f"{name}'s index holds the labels of {owner}'s {side} in another order, and rows are "
            f"paired by position. {advice}".replace("weights's", "weights'"),
            UserWarning,
        )


class FrameLabels(NamedTuple):
    """The pandas indexes of a fit, each or ``None``. `name` is that of a B which is a series."""

    rows: Foreign
    columns: Foreign
    right_sides: Foreign
    name: Foreign

    def on(self, X: Array, index: Foreign, *, per_side: bool = True) -> Foreign:
        """`X` as a series or a frame. With `per_side`, it has a column for each of B's."""
        pd = import_module("pandas")  # the caller has it, so it is no dependency of ours
        if X.ndim == 1:
            return pd.Series(X, index, X.dtype, self.name)
        return pd.DataFrame(X, index, self.right_sides if per_side else None, X.dtype)

    def on_covariance(self, X: Array) -> Foreign:
        """A matrix as a frame. A stack goes into one too, with B's columns as an outer index."""
        pd = import_module("pandas")
        if X.ndim == 2:
            return pd.DataFrame(X, self.columns, self.columns, X.dtype)
        keys = range(len(X)) if self.right_sides is None else self.right_sides
        return pd.concat(map(self.on_covariance, X), keys=keys) if len(X) else X

    @contextmanager
    def naming_places(self) -> Iterator[None]:
        """Add the label to an error about an entry, whose row may have been moved."""
        try:
            yield
        except (EntryError, OptionError) as error:
            if error.operand not in _OPERANDS or not error.index:
                raise
            index = self.columns if error.operand == "norm_weights" else self.rows
            if index is None or error.index[0] >= len(index):
                raise
            label = index.tolist()[error.index[0]]
            raise type(error)(Message(error, f" (in the row labelled {label!r})")) from None


def is_frame(matrix: Foreign) -> bool:
    return hasattr(matrix, "iloc") and hasattr(matrix, "axes")


def frame_labels(A: Foreign, B: Foreign) -> FrameLabels | None:
    """The labels for a fit's results, or ``None`` if neither operand is from pandas."""
    if not (is_frame(A) or is_frame(B)):
        return None
    rows, columns = A.axes if is_frame(A) else (B.axes[0], None)
    if not is_frame(B):
        return FrameLabels(rows, columns, None, None)
    return FrameLabels(rows, columns, *((None, B.name) if B.ndim == 1 else (B.axes[1], None)))


def in_order_of(index: Foreign, operand: Foreign, name: str, side: str) -> Foreign:
    """`operand` with its rows in the order of `index`, which labels A's `side`s."""
    if index is None or not is_frame(operand):
        return operand
    if operand.ndim == 2 and name.endswith("weights") and operand.shape[0] == operand.shape[1] > 1:
        rows, columns = (_places(index, own, name, side) for own in operand.axes)
        return operand.iloc[rows, columns]
    return operand.iloc[_places(index, operand.axes[0], name, side)]


def by_columns(c: Foreign, index: Foreign, count: int) -> Foreign:
    """A row or rows with an entry for each of A's columns, in their order.

    Those are labelled by `index`, or else by position. A dict has zeros where it has no key.
    """
    if not isinstance(c, Mapping):
        return in_order_of(index, c.T, "c", "column").T if is_frame(c) else c
    labels = range(count) if index is None else index.tolist()
    counts = Counter(labels)
    for label in c:
        if counts[label] != 1:
            found = "several such columns" if counts[label] else "no such column"
            raise ShapeError(f"c has the label {label!r}, but A has {found}")
    return [c.get(label, 0) for label in labels]


def _places(index: Foreign, own: Foreign, name: str, side: str) -> list[int] | slice:
    """The positions in `own` of the labels of `index`. They must pair off one to one."""
    if index.equals(own):
        return slice(None)
    advice = f"To pair them by position, pass {name}.to_numpy()"
    pairing = Pairing(index.tolist(), own.tolist())
    if (order := pairing.order()) is not None:
        return order
    if pairing.repeats() or not index.is_unique:
        problem = f"and A's {side}s have labels that differ and repeat, so they cannot be matched"
    elif missing := pairing.missing():
        problem = f"has no entry for A's {side} {missing[0]!r}"
    else:
        problem = f"has the label {pairing.spare()[0]!r}, but A has no such {side}"
        advice = "Drop it first"
    raise ShapeError(f"{name} {problem}. {advice}")
