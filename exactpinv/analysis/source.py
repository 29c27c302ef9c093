"""What a function says and which names it uses, read from its syntax tree."""

import __future__

import ast
import copy
import linecache
import symtable
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType
from typing import NamedTuple, TypeAlias

_Definition: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_Documented: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


class Source(NamedTuple):
    text: str  # in a standard layout, without comments and docstrings
    global_names: set[str]
    strings: set[str]
    imports: list[tuple[str, tuple[str, ...]]]  # a module with any leading dots, and what is taken
    has_assert: bool


@lru_cache(maxsize=1024)  # so that the answer outlasts an edit of the file
def source_of(code: CodeType) -> Source | None:
    """The source of a function, or ``None`` if no file or notebook cell compiles to its code.

    A file may have been edited since it ran, so its text is believed only after that check.
    """
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename))
    flags = code.co_flags & __future__.annotations.compiler_flag
    with suppress(SyntaxError, ValueError, RecursionError):
        if definition := _definitions_in(text, flags).get(_without_places(code)):
            return _describe(copy.deepcopy(definition), code.co_freevars)
    return None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """It and the code of every function and class inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _without_places(code: CodeType) -> CodeType:
    constants = (_without_places(c) if isinstance(c, CodeType) else c for c in code.co_consts)
    return code.replace(co_firstlineno=1, co_linetable=b"", co_consts=tuple(constants))


@lru_cache(maxsize=16)
def _definitions_in(text: str, flags: int) -> dict[CodeType, _Definition]:
    """The functions in a file, by the code that they compile to."""
    found = {}
    with warnings.catch_warnings(action="ignore"):  # they were given when the file ran
        module = ast.parse(text)
        # A file is compiled whole, and a notebook's cell one statement at a time.
        for tree in (module, *(ast.Module([statement], []) for statement in module.body)):
            definitions = [node for node in ast.walk(tree) if isinstance(node, _Definition)]
            compiled = compile(tree, "", "exec", flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, True)
            for code in nested_code(compiled):
                if definition := _definition_of(code, definitions):
                    found[_without_places(code)] = definition
    return found


def _definition_of(code: CodeType, definitions: list[_Definition]) -> _Definition | None:
    on_its_line = [
        node
        for node in definitions
        if getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(on_its_line) > 1:
        on_its_line = [node for node in on_its_line if _lies_in_body(code, node)]
    # Of lambdas within lambdas, the innermost comes last.
    return on_its_line[-1] if on_its_line else None


def _lies_in_body(code: CodeType, node: _Definition) -> bool:
    if not isinstance(node, ast.Lambda):
        return False
    body = node.body
    start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
    places = [(line, column) for line, _, column, end_column in code.co_positions() if end_column]
    return bool(places) and all(start <= place < end for place in places)


def _describe(definition: _Definition, free_names: tuple[str, ...]) -> Source:
    _strip(definition)
    text = ast.unparse(definition)
    nodes = list(ast.walk(definition))
    # The enclosing function binds the variables of the closure, which would pass for globals.
    enclosed = f"def __enclosing__({', '.join(free_names)}):\n{textwrap.indent(text, ' ')}"
    return Source(
        text,
        set(_global_names(symtable.symtable(enclosed, "", "exec"))),
        {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)},
        [each for node in nodes for each in _imports(node)],
        any(isinstance(node, ast.Assert) for node in nodes),
    )


def _strip(definition: _Definition) -> None:
    """Remove docstrings and the name, and all that is evaluated before the function is called."""
    parameters = definition.args
    parameters.defaults = []
    parameters.kw_defaults = [None] * len(parameters.kwonlyargs)
    if not isinstance(definition, ast.Lambda):
        definition.name, definition.decorator_list, definition.returns = "__function__", [], None
    for node in ast.walk(definition):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, _Documented) and ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.Pass()]


def _global_names(scope: symtable.SymbolTable) -> Iterator[str]:
    is_class = isinstance(scope, symtable.Class)  # where `x = x` reads a global
    yield from (each.get_name() for each in scope.get_symbols() if is_class or each.is_global())
    for inner in scope.get_children():
        yield from _global_names(inner)


def _imports(node: ast.AST) -> list[tuple[str, tuple[str, ...]]]:
    if isinstance(node, ast.ImportFrom):
        taken = tuple(alias.name for alias in node.names)
        return [("." * node.level + (node.module or ""), taken)]
    return [(alias.name, ()) for alias in node.names] if isinstance(node, ast.Import) else []
