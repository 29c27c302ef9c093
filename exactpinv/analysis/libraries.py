"""Tell a library's code from the user's own."""

import glob
import importlib.util
import sys
import sysconfig
from functools import cache
from pathlib import Path

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}


def is_library(module_name: str | None) -> bool:
    """Whether it is Python's, exactpinv's or installed. An editable install is the user's."""
    package = (module_name or "__main__").partition(".")[0]
    if package in ("exactpinv", "__main__"):
        return package == "exactpinv"
    try:
        loaded = sys.modules.get(package)
        spec = loaded.__spec__ if loaded else importlib.util.find_spec(package)
    except (AttributeError, ImportError, ValueError):
        return False
    if spec is None:
        return False
    if spec.origin in ("built-in", "frozen"):
        return True
    return any(map(_is_installed, spec.submodule_search_locations or [spec.origin or ""]))


def text_of_users_module(name: str) -> bytes | None:
    """The file of the user's module of that name, or all those of the package. None is run."""
    try:
        spec = importlib.util.find_spec(name.partition(".")[0])
    except (ImportError, ValueError):
        return None
    if spec is None or not spec.origin or is_library(name):
        return None
    origin = Path(spec.origin)
    files = sorted(origin.parent.rglob("*.py")) if spec.submodule_search_locations else [origin]
    return b"".join(file.read_bytes() for file in files if file.is_file())


def library_name_of(instance: object) -> str | None:
    """The name under which a library keeps this object, such as ``mpmath.mp``, if it does."""
    home = type(instance).__module__
    if is_library(home):
        for module in (home, home.partition(".")[0]):
            for name, value in getattr(sys.modules.get(module), "__dict__", {}).items():
                if value is instance:
                    return f"{module}.{name}"
    return None


@cache
def _is_installed(location: str) -> bool:
    path = Path(location)
    if _INSTALL_FOLDERS & set(path.parts) or path.is_relative_to(_STANDARD_LIBRARY):
        return True
    return any(path.parent.glob(f"{glob.escape(path.stem)}-*.dist-info"))  # by pip's --target
