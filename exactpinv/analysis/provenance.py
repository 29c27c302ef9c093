"""Which code made a sweep's rows, and whether the code of this call is the same."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

from exactpinv.analysis.fingerprint import fingerprint
from exactpinv.analysis.sweep_file import FORMAT_VERSION, VERSION_KEY, Row
from exactpinv.analysis.trials import Family, rank_trial
from exactpinv.errors import FormatError
from exactpinv.fields.base import Field
from exactpinv.runtime.warning import warn_caller

FINGERPRINT_KEY = "sweep_fingerprint"
_BUILT_IN = "builtin"
_ADVICE = "Use another file, or pass allow_changes=True to keep those rows and go on"

# A trial may fill a cache or a log of its own, and that is no edit. This maps the fingerprint
# that a sweep in this process left behind to the one that it started from.
_BEFORE_RUNNING: dict[str, str] = {}


class Stamp(NamedTuple):
    """The trial's name, and the fingerprints of the trial and of each family and field."""

    name: str
    trial: str
    families: dict[str, str]
    fields: dict[str, str]

    def of(self, family: str, field: str) -> str:
        """The fingerprint that a row of this family and field holds."""
        return f"{self.trial}/{self.families[family]}/{self.fields[field]}"


class Provenance:
    """The fingerprints of one sweep's code, as a context around that sweep."""

    def __init__(
        self, trial: object, families: Mapping[str, Family | None], fields: Sequence[Field]
    ) -> None:
        self._users_code: list[tuple[object, str]] = []
        self.stamp = Stamp(
            getattr(getattr(trial, "func", trial), "__name__", type(trial).__name__),
            self._fingerprint(trial, trial is rank_trial),
            {name: self._fingerprint(make, make is None) for name, make in families.items()},
            {field.name: self._fingerprint(field, _is_ours(field)) for field in fields},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for source, before in self._users_code:
            _BEFORE_RUNNING.setdefault(fingerprint(source), before)

    def require_same(self, stored: Sequence[Row], path: str | os.PathLike[str]) -> None:
        """Raise if other code made a stored row, and warn if that cannot be told."""
        name = self.stamp.name
        if others := {row.get("trial") for row in stored} - {name}:
            raise FormatError(
                f"{path} holds results of {others.pop()!r}, not of {name!r}. {_ADVICE}"
            )
        for row in stored:
            if changed := self._change_since(row):
                raise FormatError(
                    f"{path} holds rows from another version of {changed}: its code, or a value "
                    f"or helper that it uses, has changed. {_ADVICE}"
                )
        if unchecked := [row[VERSION_KEY] for row in stored if self._cannot_check(row)]:
            warn_caller(
                f"{path} holds rows of format {unchecked[0]}, which an earlier exactpinv wrote, so "
                "your code cannot be compared with the code that made them. They are kept, and "
                "are stale if it has changed since. allow_changes=True silences this",
                UserWarning,
            )

    def _fingerprint(self, source: object, is_built_in: bool) -> str:
        if is_built_in:
            return _BUILT_IN
        found = fingerprint(source)
        self._users_code.append((source, _BEFORE_RUNNING.setdefault(found, found)))
        return _BEFORE_RUNNING[found]

    def _current(self, row: Row) -> dict[str, str | None]:
        """Today's fingerprints for a row; ``None`` for a family or field that this call omits."""
        stamp, family, field = self.stamp, str(row.get("family")), str(row.get("field"))
        return {
            f"the trial {stamp.name!r}": stamp.trial,
            f"the family {family!r}": stamp.families.get(family),
            f"the field {field!r}": stamp.fields.get(field),
        }

    def _change_since(self, row: Row) -> str | None:
        """In words, the first thing that is known to have changed since the row was made."""
        if row[VERSION_KEY] == 1:  # it has no fingerprint
            return None
        stored = str(row.get(FINGERPRINT_KEY)).split("/")
        for (what, new), old in zip(self._current(row).items(), stored, strict=False):
            # Format 2 has digests of another kind, but it does tell the user's code from ours.
            is_comparable = row[VERSION_KEY] == FORMAT_VERSION or _BUILT_IN in (new, old)
            if is_comparable and new not in (None, old):
                return what
        return None

    def _cannot_check(self, row: Row) -> bool:
        is_older = row[VERSION_KEY] < FORMAT_VERSION
        return is_older and not set(self._current(row).values()) <= {None, _BUILT_IN}


def _is_ours(field: Field) -> bool:
    """Whether it is built in. The traits alone do not tell, since a subclass inherits them."""
    return field._traits.is_builtin and type(field).__module__.startswith("exactpinv.")
