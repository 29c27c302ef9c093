"""Excel's .xlsx, by openpyxl.

Excel holds a number as a double and may store 1.1 as 1.1000000000000001. The shortest decimal
that gives that double is what was typed, and is what is read. A cell that is shown as a fraction
is that fraction, if the double agrees. Text cells are read exactly.
"""

import datetime
import io
import math
import re
import warnings
from fractions import Fraction
from typing import Any

from exactpinv.io.entries import EntryReader
from exactpinv.io.non_numbers import TRUTH_VALUES
from exactpinv.io.options import Limits, check_limit
from exactpinv.io.readers.cells import Kind, Row, StoredDate, StoredNumber, kind_of
from exactpinv.io.readers.files.binary import damage_as_error, open_archive
from exactpinv.io.readers.tables.layout import table_from_grid
from exactpinv.io.table import Table, counted, pick_name
from exactpinv.runtime.extras import import_extra

_NO_RESULT = "#N/A (a formula with no saved result)"
_FRACTION_FORMAT = re.compile(r"[?#0] ?/ ?(?:([1-9][0-9]{0,8})|([?#0]{1,9}))")
_SAVED_PRECISION = 5e-15  # some programs save only 15 digits of a double


def read(data: bytes, entries: EntryReader) -> Table:
    options = entries.options
    openpyxl = import_extra("openpyxl", "excel")
    with damage_as_error(".xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # on styles, which are of no concern here
        open_archive(data, options.limits).close()
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            for results in (True, False)
        )
        for sheet in (*values.worksheets, *formulas.worksheets):
            sheet.reset_dimensions()  # some writers declare a range that leaves cells out
        sheets = {
            sheet.title: _rows(sheet, formulas[sheet.title], options.limits)
            for sheet in values.worksheets
            if options.name is None or sheet.title == options.name
        }
    numeric = [title for title, rows in sheets.items() if _has_numbers(rows)]
    name = pick_name(numeric if options.name is None else values.sheetnames, options)
    skipped = [f"the first {counted(options.skip, 'row')}"] if options.skip else []
    if any(any(row.cells) for title, rows in sheets.items() if title != name for row in rows):
        skipped.append("sheets with no numbers")
    return table_from_grid(sheets.get(name, [])[options.skip or 0 :], entries, "", skipped)


def _has_numbers(rows: list[Row]) -> bool:
    cells = (cell for row in rows for cell in row.cells)
    return any(cell == _NO_RESULT or _is_value(cell) for cell in cells)


def _is_value(cell: str) -> bool:
    return kind_of(TRUTH_VALUES.get(cell, cell)) is Kind.NUMBER


def _rows(values: Any, formulas: Any, limits: Limits) -> list[Row]:
    rows, count, length = [], 0, 0
    for line, (row, sources) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        count += 1 + len(row)
        check_limit(limits, "max_cells", count, "the number of cells")
        # A workbook stores a text once, however many cells hold it.
        length += sum(len(cell.value) for cell in row if isinstance(cell.value, str))
        check_limit(limits, "max_digits", length, "the total length of the cells")
        cells = list(map(_as_text, row, sources))
        is_text = [isinstance(cell.value, str) for cell in row if cell.value is not None]
        rows.append(Row(line, cells, first_quoted=any(is_text[:1]), last_quoted=any(is_text[-1:])))
    return rows


def _as_text(cell: Any, source: object) -> str:
    value = cell.value
    if value is None:
        return "" if source is None else _NO_RESULT
    if isinstance(value, float):
        return StoredNumber(_shown_fraction(value, cell.number_format) or value)
    if isinstance(value, datetime.date):
        # Excel gives this format to what was typed as 1/2, so it is not taken for a label.
        is_yearless = cell.number_format.lower() in ("d-mmm", "dd-mmm")
        return StoredDate(f"{value:%d-%b}" if is_yearless else value)
    return str(value).strip()


def _shown_fraction(value: float, number_format: str) -> Fraction | None:
    shown = _FRACTION_FORMAT.search(number_format)
    if shown is None or not math.isfinite(value):
        return None
    fraction = Fraction(value).limit_denominator(int(shown[1] or "9" * len(shown[2])))
    return fraction if math.isclose(fraction, value, rel_tol=_SAVED_PRECISION) else None
