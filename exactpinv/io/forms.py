"""Every form of file that is read, and how each is recognised.

To add a form, write a module in `readers` with `recognises` and `read`, and give it a row here.
"""

import dataclasses
import re
from collections.abc import Callable
from enum import Flag, auto
from functools import partial
from typing import Any, NamedTuple

from exactpinv.errors import FormatError, OptionError
from exactpinv.io.entries import EntryReader
from exactpinv.io.options import LAYOUT_FLAGS, TABLE_FLAGS, ReadKeywords, ReadOptions
from exactpinv.io.readers.files import (
    harwell_boeing,
    json_files,
    market,
    matlab,
    numpy_files,
    octave,
    own_table,
    sms,
)
from exactpinv.io.readers.files.binary import check_is_not_foreign, zip_format
from exactpinv.io.readers.look_alikes import (
    check_is_whole,
    check_names_no_finite_field,
    check_shows_no_bit_patterns,
)
from exactpinv.io.readers.prints import (
    bracketed_rows,
    console,
    flat,
    frame,
    julia,
    listed,
    literal,
    vectors,
)
from exactpinv.io.readers.splitting import printed_lines, prompt_notes
from exactpinv.io.readers.tables import delimited, excel, latex, markdown
from exactpinv.io.table import Table

# Signatures are sought in about this many characters at each end, so a big file costs no more.
_END_LENGTH = 2**16


class Trait(Flag):
    """What must be known of a form besides how to read it."""

    NONE = 0
    BINARY = auto()  # its reader takes bytes
    NUMBERS = auto()  # it holds no formulas, in any field
    OWN_FIELD = auto()  # it states its field, whatever its remarks and labels say
    GRID = auto()  # only its cells show which are labels
    TABLE_LIKE = auto()  # its simplest files are also plain tables
    PROMPTS = auto()  # its reader passes over the prompts around a print, which need a note


class Form(NamedTuple):
    """A form with no `recognises` must be asked for. Text takes --encoding besides its `flags`."""

    read: Callable[[Any, EntryReader], Table]
    recognises: Callable[[str], bool] | None = None
    traits: Trait = Trait.NONE
    flags: tuple[str, ...] = ()


_SAVED = Trait.NUMBERS | Trait.OWN_FIELD
_PRINTED = Trait.NUMBERS | Trait.PROMPTS | Trait.TABLE_LIKE
_NAME = ("name",)
_LATEX_FLAGS = ("header", "row_labels", "empty", "skip_last", "decimal", "name")

# The first form that recognises a text reads it.
FORMS = {
    "mtx": Form(market.read, market.recognises, _SAVED),
    "json": Form(json_files.read, json_files.recognises, Trait.OWN_FIELD, _NAME),
    "json-columns": Form(partial(json_files.read_orient, by_columns=True)),
    "json-index": Form(partial(json_files.read_orient, by_columns=False)),
    "table": Form(own_table.read, own_table.recognises, Trait.OWN_FIELD | Trait.TABLE_LIKE, _NAME),
    "octave": Form(octave.read, octave.recognises, _SAVED | Trait.TABLE_LIKE, _NAME),
    "harwell-boeing": Form(harwell_boeing.read, harwell_boeing.recognises, _SAVED),
    "sms": Form(sms.read, sms.recognises, _PRINTED),
    "latex": Form(latex.read, latex.recognises, Trait.GRID, _LATEX_FLAGS),
    "julia": Form(julia.read, julia.recognises, _PRINTED),
    "r-vector": Form(vectors.read_r, vectors.recognises_r, Trait.PROMPTS),
    "rows": Form(bracketed_rows.read, bracketed_rows.recognises, Trait.PROMPTS),
    "flat": Form(flat.read, flat.recognises),
    "listed": Form(listed.read, listed.recognises, Trait.PROMPTS | Trait.TABLE_LIKE),
    "console": Form(console.read, console.recognises, _PRINTED, _NAME),
    "literal": Form(literal.read, literal.recognises, flags=_NAME),
    "formulas": Form(literal.read, flags=_NAME),  # an earlier name for a literal of formulas
    "markdown": Form(markdown.read, markdown.recognises, Trait.GRID, TABLE_FLAGS),
    "series": Form(vectors.read_series, vectors.recognises_series, Trait.TABLE_LIKE),
    "frame": Form(frame.read, frame.recognises, Trait.GRID, TABLE_FLAGS),
    "csv": Form(delimited.read, None, Trait.GRID, TABLE_FLAGS),
    "npy": Form(numpy_files.read_npy, None, Trait.BINARY),
    "npz": Form(numpy_files.read_npz, None, Trait.BINARY, _NAME),
    "mat": Form(matlab.read, None, Trait.BINARY, _NAME),
    "xlsx": Form(excel.read, None, Trait.BINARY | Trait.GRID, (*LAYOUT_FLAGS, "name")),
}
# A Matrix Market file that has lost its banner would pass for a table of three columns.
_BY_SUFFIX = {".mtx": "mtx", ".mm": "mtx", ".json": "json", ".sms": "sms"}
_SPACED_FORMULA = re.compile(r"\S [-+*/^] |`")


def binary_format(data: bytes, suffix: str) -> str | None:
    """The binary form that `data` has, or ``None`` if it may be text."""
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if name := zip_format(data):
        return name
    # Version 4 of MATLAB's format has no signature.
    if matlab.has_header(data) or (suffix == ".mat" and data[:20].count(0) > 10):
        return "mat"
    check_is_not_foreign(data)
    return None


def text_format(text: str, suffix: str, formulas: bool = False) -> str:
    """The form that `text` has. One with no signature is a plain table."""
    if suffix in _BY_SUFFIX and not market.recognises(text):
        return _BY_SUFFIX[suffix]
    ends = _ends(text)
    known = (name for name, form in FORMS.items() if form.recognises and form.recognises(ends))
    name = next(known, "csv")
    if formulas and name in ("literal", "frame", "csv"):
        if literal.recognises(ends, formulas):
            name = "literal"
        elif name == "literal" or _SPACED_FORMULA.search(ends):  # x + 1 is no label and value
            name = "csv"
    if not FORMS[name].traits & (Trait.OWN_FIELD | Trait.GRID):
        check_names_no_finite_field(ends)
    check_is_whole(ends)
    if name in ("console", "csv"):
        check_shows_no_bit_patterns(ends)
    return name


def read_as(name: str, content: str | bytes, options: ReadOptions) -> Table:
    """The table that `content` holds in the form `name`."""
    form = FORMS[name]
    if Trait.NUMBERS in form.traits:
        options = dataclasses.replace(options, formulas=False)
    # GF(2) names a finite field anywhere in a grid but among its labels, so those come first.
    is_guessed_grid = Trait.GRID in form.traits and options.format is None
    ends = _ends(content) if is_guessed_grid and isinstance(content, str) else ""
    try:
        table = form.read(content, EntryReader(options))
    except FormatError:
        check_names_no_finite_field(ends, labels=None)
        raise
    check_names_no_finite_field(ends, [*(table.column_labels or ()), *(table.row_labels or ())])
    if Trait.PROMPTS in form.traits and isinstance(content, str):
        table.notes += prompt_notes(content, printed_lines(content))
    table.format = name
    return table


def check_options_apply(options: ReadOptions, formats: list[str]) -> None:
    """Refuse an option that was given, but means nothing to any of these formats."""
    applicable = {"format", "limits"}
    for form in filter(None, map(FORMS.get, formats)):  # the gallery is none, and takes no flag
        applicable.update(form.flags, () if Trait.BINARY in form.traits else ["encoding"])
    for name in ReadKeywords.__annotations__:
        if getattr(options, name) is not None and name not in applicable:
            raise OptionError(
                f"--{name.replace('_', '-')} does not apply to {' or '.join(formats)} input"
            )


def _ends(text: str) -> str:
    """Whole lines from both ends, with two from the start however long they are."""
    second_line = text.find("\n") + 1
    cut = text.find("\n", max(second_line, _END_LENGTH))
    if cut < 0 or len(text) - cut <= _END_LENGTH:
        return text
    return text[: cut + 1] + text[-_END_LENGTH:].partition("\n")[2]
