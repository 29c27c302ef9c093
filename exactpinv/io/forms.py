"""Every form of file that is read, and how each is recognised.

To add a form, write a module in `readers` with `recognises` and `read`, and list it here. If
it takes flags besides --encoding, name them in `options.py`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from exactpinv.errors import FormatError
from exactpinv.io.entries import EntryReader
from exactpinv.io.readers import (
    bracketed_rows,
    console,
    delimited,
    excel,
    flat,
    frame,
    harwell_boeing,
    json_matrix,
    julia,
    latex,
    listed,
    literal,
    markdown,
    market,
    matlab,
    numpy_files,
    octave,
    own_table,
    pandas_json,
    sms,
    vectors,
)
from exactpinv.io.readers.bit_patterns import check_shows_no_bit_patterns
from exactpinv.io.readers.finite_fields import check_names_no_finite_field
from exactpinv.io.readers.foreign import check_is_not_foreign, zip_format
from exactpinv.io.readers.incomplete import check_is_whole
from exactpinv.io.readers.lines import printed_lines, prompt_notes
from exactpinv.io.table import Table

# Signatures are sought in about this many characters at each end, so a big file costs no more.
_END_LENGTH = 2**16


@dataclass(frozen=True)
class TextForm:
    """`may_be_a_table` marks a form whose simplest files are also plain tables."""

    read: Callable[[str, EntryReader], Table]
    recognises: Callable[[str], bool] | None = None
    may_be_a_table: bool = False


def _noting_prompts(
    read: Callable[[str, EntryReader], Table],
) -> Callable[[str, EntryReader], Table]:
    """For a reader that takes `printed_lines` as they come, having no row labels."""

    def read_and_note(text: str, entries: EntryReader) -> Table:
        table = read(text, entries)
        table.notes += prompt_notes(text, printed_lines(text))
        return table

    return read_and_note


# The first form that recognises a text reads it. One with no signature must be asked for.
TEXT_FORMS = {
    "mtx": TextForm(market.read, market.recognises),
    "json": TextForm(json_matrix.read, json_matrix.recognises),
    "json-columns": TextForm(partial(pandas_json.read_orient, by_columns=True)),
    "json-index": TextForm(partial(pandas_json.read_orient, by_columns=False)),
    "table": TextForm(own_table.read, own_table.recognises, may_be_a_table=True),
    "octave": TextForm(octave.read, octave.recognises, may_be_a_table=True),
    "harwell-boeing": TextForm(harwell_boeing.read, harwell_boeing.recognises),
    "sms": TextForm(_noting_prompts(sms.read), sms.recognises, may_be_a_table=True),
    "latex": TextForm(latex.read, latex.recognises),
    "julia": TextForm(_noting_prompts(julia.read), julia.recognises, may_be_a_table=True),
    "r-vector": TextForm(_noting_prompts(vectors.read_r), vectors.recognises_r),
    "rows": TextForm(_noting_prompts(bracketed_rows.read), bracketed_rows.recognises),
    "flat": TextForm(flat.read, flat.recognises),
    "listed": TextForm(_noting_prompts(listed.read), listed.recognises, may_be_a_table=True),
    "console": TextForm(_noting_prompts(console.read), console.recognises, may_be_a_table=True),
    "literal": TextForm(literal.read, literal.recognises),
    "formulas": TextForm(literal.read),  # an earlier name for a literal of formulas
    "markdown": TextForm(markdown.read, markdown.recognises),
    "series": TextForm(vectors.read_series, vectors.recognises_series, may_be_a_table=True),
    "frame": TextForm(frame.read, frame.recognises),
    "csv": TextForm(delimited.read),
}
BINARY_FORMS: dict[str, Callable[[bytes, EntryReader], Table]] = {
    "npy": numpy_files.read_npy,
    "npz": numpy_files.read_npz,
    "mat": matlab.read,
    "xlsx": excel.read,
}
INPUT_FORMATS = (*TEXT_FORMS, *BINARY_FORMS)
# A Matrix Market file that has lost its banner would pass for a table of three columns.
_BY_SUFFIX = {".mtx": "mtx", ".mm": "mtx", ".json": "json", ".sms": "sms"}
NUMBERS_ONLY = ("mtx", "octave", "harwell-boeing", "sms", "julia", "console")
# In these, only the cells show which are labels.
TABLES = ("csv", "xlsx", "frame", "markdown", "latex")
# Their remarks and labels say nothing of the entries' field, which the form itself states.
_STATE_THEIR_FIELD = ("mtx", "json", "table", "octave", "harwell-boeing")
_SPACED_FORMULA = re.compile(r"\S [-+*/^] |`")


def binary_format(data: bytes, suffix: str) -> str | None:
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
    """A text with no signature is a plain table."""
    if suffix in _BY_SUFFIX and not market.recognises(text):
        return _BY_SUFFIX[suffix]
    ends = _ends(text)
    known = (name for name, form in TEXT_FORMS.items() if form.recognises and form.recognises(ends))
    name = next(known, "csv")
    if formulas and name in ("literal", "frame", "csv"):
        if literal.recognises(ends, formulas):
            name = "literal"
        elif name == "literal" or _SPACED_FORMULA.search(ends):  # x + 1 is no label and value
            name = "csv"
    if name not in (*_STATE_THEIR_FIELD, *TABLES):
        check_names_no_finite_field(ends)
    check_is_whole(ends)
    if name in ("console", "csv"):
        check_shows_no_bit_patterns(ends)
    return name


def read_text(name: str, text: str, entries: EntryReader) -> Table:
    """GF(2) names a finite field anywhere in a table but among its labels."""
    if name not in TABLES or entries.options.format is not None:
        return TEXT_FORMS[name].read(text, entries)
    try:
        table = TEXT_FORMS[name].read(text, entries)
    except FormatError:
        check_names_no_finite_field(_ends(text), labels=None)
        raise
    labels = [*(table.column_labels or ()), *(table.row_labels or ())]
    check_names_no_finite_field(_ends(text), labels)
    return table


def _ends(text: str) -> str:
    """Whole lines from both ends, with two from the start however long they are."""
    second_line = text.find("\n") + 1
    cut = text.find("\n", max(second_line, _END_LENGTH))
    if cut < 0 or len(text) - cut <= _END_LENGTH:
        return text
    return text[: cut + 1] + text[-_END_LENGTH:].partition("\n")[2]
