"""The names that pickles of earlier releases hold, and where each is now.

Pickle finds a class or a function by its module and name, before any code of ours runs. So does
Numba, for the argument types in its cache. Whatever they may name gets a row here when it moves.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Old name to new, both within the package. The old module may still exist, or be gone.
MOVED = {
    "fields.gaussian_rational.GaussianRational": "scalars.gaussian_rational.GaussianRational",
    "fields.mpmath_context._restore_complex": "scalars.mpmath_numbers._restore_complex",
    "fields.mpmath_context._restore_real": "scalars.mpmath_numbers._restore_real",
    "routes.blocked.trapezoid.Trapezoid": "routes.blocked.factors.Trapezoid",
    "routes.floating.checked.CheckedBlocked": "routes.floating.checked_lu.CheckedLU",
    "routes.floating.orthogonal.TruncatedSVD": "routes.floating.svd.TruncatedSVD",
    "routes.balls.solver.MultiprecisionSolver": "routes.multiprecision.solver.MultiprecisionSolver",
    "routes.rounded.RoundedSolver": "routes.rounded.driver.RoundedSolver",
    "routes.balls.enclosing.EnclosingSolver": "routes.rounded.driver.RoundedSolver",
    "fields.formats.views.FormatOperations": "fields.formats.running.FormatOperations",
}

_PREFIX = "exactpinv."


class _Finder:
    """The import hook. It passes over any module that no old name lies in."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        start = name.removeprefix(_PREFIX) + "."
        rests = [old.removeprefix(start) for old in MOVED if old.startswith(start)]
        if not rests:
            return None
        is_package = any("." in rest for rest in rests)
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=is_package)
        spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """Makes a module that looks up what it lacks in `MOVED`, and runs its source if it has any."""

    def __init__(self, source: Any) -> None:
        self._source = source

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = ModuleType(spec.name)
        vars(module)["__getattr__"] = partial(_look_up, spec.name)
        return module

    def exec_module(self, module: ModuleType) -> None:
        if self._source is not None:
            self._source.exec_module(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)


def _look_up(module: str, name: str) -> Any:
    if (new := MOVED.get(f"{module.removeprefix(_PREFIX)}.{name}")) is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    new_module, _, new_name = new.rpartition(".")
    return getattr(importlib.import_module(_PREFIX + new_module), new_name)


sys.meta_path.insert(0, _Finder())
