"""A digest of a function or an object, and of all the user's code and data that it reaches.

Pickles will not do: they name an importable function without its code, hold file paths and line
numbers for any other, and list a set in an order that changes from one process to the next.
"""

import copyreg
import dataclasses
import decimal
import functools
import gc
import hashlib
import importlib
import importlib.util
import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import (
    CellType,
    CodeType,
    FunctionType,
    GeneratorType,
    MappingProxyType,
    MethodType,
    ModuleType,
)

import numpy as np

from exactpinv.analysis.libraries import is_library, library_name_of, text_of_users_module
from exactpinv.analysis.source import nested_code, source_of
from exactpinv.runtime.caching import cached_property
from exactpinv.scalars.types import Foreign

_HEX_DIGITS = 16  # two versions of a trial collide once in 2⁶⁴ times
_PICKLE_PROTOCOL = 4  # later ones wrap an array's bytes in a buffer
_CACHED = functools.cached_property, cached_property
_WRAPPERS = staticmethod, classmethod, property, functools.partialmethod, *_CACHED


def fingerprint(root: object) -> str:
    """Hexadecimal digits that change with the code and data that `root` reaches."""
    return _Walk(root).digest


def may_assert(root: object) -> bool:
    """Whether the user's code has `assert`, names something like `assert_equal`, or is unread."""
    walk = _Walk(root)
    return walk.may_have_assert or any("assert" in name.lower() for name in walk.names)


class _Walk:
    """The digest of all that an object reaches, and the names that the user's code holds.

    Libraries count by name alone. Of a user's module, only members that are named count.
    """

    def __init__(self, root: object) -> None:
        self.names: set[str] = set()
        self.may_have_assert = False
        self._texts: set[str] = set()  # getattr may take any of them as a name
        self._modules: list[ModuleType] = []
        self._known: dict[int, tuple[object, str]] = {}  # holding an object keeps its id its own
        self._depth = 0
        self._package = _package_of(root)
        digests = [self._digest(root), *self._module_members()]
        self.digest = _hash("".join(digests).encode())[:_HEX_DIGITS]

    def _is_users(self, module_name: str | None) -> bool:
        """Whether the module is the user's. The root's own package is, even if it is installed."""
        package = (module_name or "").partition(".")[0]
        return package == self._package != "exactpinv" or not is_library(module_name)

    def _module_members(self) -> Iterator[str]:
        done: set[tuple[int, str]] = set()
        while pending := sorted(
            (index, name)
            for index, module in enumerate(self._modules)
            for name in vars(module).keys() & (self.names | self._texts)
            if (index, name) not in done and not _is_special(name)
        ):
            done.update(pending)
            for index, name in pending:
                member = vars(self._modules[index])[name]
                digest = self._digest((name, member))
                if not isinstance(member, ModuleType):  # a submodule appears once it is imported
                    yield digest

    def _digest(self, value: Foreign) -> str:
        kind = type(value)
        if kind is str:
            self._texts.add(value)
        if kind is bytes:
            return _hash(value)
        if value is None or kind in (bool, int, float, complex, str):
            return f"{kind.__name__}({hex(value) if kind is int else ascii(value)})"
        if id(value) not in self._known:
            self._known[id(value)] = value, f"cycle({self._depth})"
            self._depth += 1
            parts = ",".join(map(self._digest, self._parts(value)))
            self._depth -= 1
            self._known[id(value)] = value, _hash(parts.encode())
        return self._known[id(value)][1]

    def _parts(self, value: Foreign) -> list[object]:
        """The values that make up this one."""
        kind = type(value)
        if kind in (list, tuple):
            return [kind.__name__, *value]
        if kind in (dict, MappingProxyType):
            return ["dict", *value.items()]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self._digest, sorted(value, key=_plain_repr)))]
        if kind is np.ndarray:
            entries = value.tolist() if _has_padding_or_pointers(value) else value.tobytes()
            return ["array", str(value.dtype), value.shape, entries]
        if kind is CodeType:
            source = source_of(value)
            return ["source", source.text] if source else _compiled_form(value)
        if kind is CellType:
            with suppress(ValueError):
                return ["cell", value.cell_contents]
            return ["empty cell"]
        if kind is FunctionType:
            return self._function(value)
        if kind is MethodType:
            return ["method", value.__func__, value.__self__]
        if kind is functools.partial:
            return ["partial", value.func, value.args, *sorted(value.keywords.items())]
        if isinstance(value, ModuleType):
            if not self._is_users(value.__name__):
                return ["library", value.__name__]
            self._modules.append(value)
            return ["module"]
        return self._class(value) if isinstance(value, type) else self._instance(value)

    def _function(self, function: FunctionType) -> list[object]:
        namespace, bound = function.__globals__, [function.__closure__, function.__defaults__]
        if not self._is_users(namespace.get("__name__")):
            self.names.add(function.__name__)
            name = f"{namespace['__name__']}.{function.__code__.co_qualname}"
            if "<" not in name:
                return ["library", name]
            if wrapped := getattr(function, "__wrapped__", None):
                # A decorator's closure holds its settings, but also its caches.
                return ["decorated", name, wrapped, *_settings_in(function)]
            return ["made by a library", name, function.__code__, *bound]
        names = {name for code in nested_code(function.__code__) for name in code.co_names}
        self.names |= names
        imported: list[object]
        if source := source_of(function.__code__):
            self._texts |= source.strings
            self.may_have_assert |= source.has_assert
            read = source.global_names
            imported = [self._imported(*each, namespace) for each in source.imports]
        else:
            # Any name may be that of a global, or of a module that the function imports.
            self.may_have_assert = True
            read = names
            imported = list(filter(None, map(text_of_users_module, sorted(names))))
        used = {name: namespace[name] for name in read & namespace.keys() if not _is_special(name)}
        tables = (function.__kwdefaults__ or {}, vars(function), used)
        return ["function", function.__code__, *bound, *map(_by_name, tables), imported]

    def _imported(
        self, name: str, taken: tuple[str, ...], namespace: Mapping[str, Foreign]
    ) -> list[ModuleType]:
        """The user's modules that an import inside a function will load."""
        with suppress(ImportError):
            name = importlib.util.resolve_name(name, namespace.get("__package__"))
            if self._is_users(name):
                __import__(name, fromlist=taken)
                return [importlib.import_module(name)]
        return []

    def _class(self, kind: type) -> list[object]:
        if not self._is_users(kind.__module__):
            return ["library", kind.__module__, kind.__qualname__]
        members = {
            name: member
            for name, member in vars(kind).items()
            if isinstance(member, (FunctionType, functools.partial, *_WRAPPERS))
            or not (_is_special(name) or name == "_abc_impl")
        }
        if dataclasses.is_dataclass(kind):
            # The generated methods have no source, and the fields say all that is in them.
            members = {k: "generated" if _is_generated(v) else v for k, v in members.items()}
            members["__fields__"] = [
                (field.name, field.default, field.default_factory, field.compare)
                for field in dataclasses.fields(kind)
            ]
        return ["class", kind.__name__, kind.__bases__, _by_name(members)]

    def _instance(self, value: Foreign) -> list[object]:
        kind = type(value)
        if isinstance(value, _WRAPPERS):
            held = ("__func__", "fget", "fset", "func", "args", "keywords")
            return [kind, *(getattr(value, name, None) for name in held)]
        if isinstance(value, GeneratorType):
            return [kind, value.gi_code, _by_name(inspect.getgeneratorlocals(value))]
        if isinstance(value, np.ufunc) and value.__name__.endswith("(vectorized)"):
            # It has no attribute for the function that `frompyfunc` was given.
            return [kind, value.nin, value.nout, *filter(callable, gc.get_referents(value))]
        if not self._is_users(kind.__module__):
            if "__wrapped__" in getattr(value, "__dict__", ()):  # as by functools.cache or Numba
                return [kind, value.__wrapped__, _by_name(getattr(value, "targetoptions", {}))]
            if not hasattr(value, "__float__") and (name := library_name_of(value)):
                return ["library", name]
        if kind is decimal.Context:  # its flags record what it has computed
            value = value.copy()
            value.clear_flags()
        try:
            reducer = copyreg.dispatch_table.get(kind)
            recipe: Foreign = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
        except Exception:  # a lock, a file or a connection, each with an error of its own
            return [kind, _state(getattr(value, "__dict__", None), kind) or _plain_repr(value)]
        if isinstance(recipe, str):
            return [kind, getattr(value, "__module__", None), recipe]
        make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
        return [kind, make, arguments, _state(state, kind), list(items or ()), list(pairs or ())]


def _compiled_form(code: CodeType) -> list[object]:
    """What stands for code with no source. It misses no change, but may follow the layout."""
    parameters = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
    return ["code", code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, parameters]


def _is_generated(member: object) -> bool:
    """Whether it is a special method that was compiled outside its class, and then renamed."""
    if not (isinstance(member, FunctionType) and _is_special(member.__name__)):
        return False
    code = getattr(inspect.unwrap(member), "__code__", None)
    return code is not None and code.co_qualname != member.__qualname__


def _state(state: object, kind: type) -> object:
    """An object's state without its cached properties, which come and go with use."""
    if not (isinstance(state, dict) and all(isinstance(name, str) for name in state)):
        return state
    kept = {k: v for k, v in state.items() if not isinstance(getattr(kind, k, None), _CACHED)}
    return _by_name(kept) or None


def _settings_in(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            if not isinstance(cell.cell_contents, dict | list | set):
                yield cell


def _by_name(table: Mapping[str, object]) -> list[tuple[str, object]]:
    return sorted(table.items())


def _package_of(root: object) -> str | None:
    if isinstance(root, functools.partial):
        return _package_of(root.func)
    return str(root.__module__).partition(".")[0] if isinstance(root, FunctionType) else None


def _has_padding_or_pointers(array: Foreign) -> bool:
    return bool(array.dtype.hasobject or array.dtype.char in "gGV")


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _plain_repr(value: object) -> str:
    return re.sub(r"0x[0-9a-fA-F]+", "", repr(value))


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
