"""pandas operands of `lstsq`: rows matched by their index, and results labelled."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

from exactpinv.errors import EntryError, Message, OptionError, ShapeError
from exactpinv.fields.types import Array, Foreign

_OPERANDS = ("A", "B", "weights", "norm_weights")


class FrameLabels(NamedTuple):
    """pandas indexes, or ``None``. `name` is that of a B which is a series."""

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
    if operand.ndim == 2 and name != "B" and operand.shape[0] == operand.shape[1] > 1:
        rows, columns = (_places(index, own, name, side) for own in operand.axes)
        return operand.iloc[rows, columns]
    return operand.iloc[_places(index, operand.axes[0], name, side)]


def _places(index: Foreign, own: Foreign, name: str, side: str) -> Array | slice:
    if index.equals(own):
        return slice(None)
    advice = f"To pair them by position, pass {name}.to_numpy()"
    if not (index.is_unique and own.is_unique):
        raise ShapeError(
            f"{name} and A's {side}s have labels that differ and repeat, so they cannot be "
            f"matched. {advice}"
        )
    # As plain objects, since an interval would else match any number within it.
    index, own = (labels.to_flat_index().astype(object) for labels in (index, own))
    places: Array = own.get_indexer(index)
    if (places < 0).any():
        missing = index[places < 0].tolist()[0]
        raise ShapeError(f"{name} has no entry for A's {side} {missing!r}. {advice}")
    if len(own) > len(index):
        spare = own[index.get_indexer(own) < 0].tolist()[0]
        raise ShapeError(f"{name} has the label {spare!r}, but A has no such {side}. Drop it first")
    return places
