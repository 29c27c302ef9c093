"""Optional dependencies."""

import importlib
from types import ModuleType

from exactpinv.errors import MissingExtraError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}: install exactpinv with its '{extra}' extra"
        ) from error
