"""What every route offers."""

from abc import ABC, abstractmethod
from typing import Self

from exactpinv.fields.base import Array, Field


class Route(str):
    """The text ``"name: reason"``: which route ran, and why."""

    __slots__ = ()

    @classmethod
    def of(cls, name: str, reason: str) -> Self:
        return cls(f"{name}: {reason}")

    @property
    def name(self) -> str:
        return self.partition(": ")[0]

    @property
    def reason(self) -> str:
        return self.partition(": ")[2]


class Solver(ABC):
    """One matrix, ready for use. Every B is two-dimensional and has been checked."""

    field: Field
    shape: tuple[int, ...]
    route: Route

    @property
    @abstractmethod
    def rank(self) -> int: ...

    @abstractmethod
    def pinv(self) -> Array: ...

    @abstractmethod
    def solve(self, B: Array) -> Array: ...

    @abstractmethod
    def project_rows(self, B: Array) -> Array: ...

    @abstractmethod
    def project_columns(self, B: Array) -> Array: ...

    @abstractmethod
    def null_space(self) -> Array: ...
