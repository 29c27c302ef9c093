"""Excel's .xlsx, by openpyxl.

Excel holds a number as a double and may store 1.1 as 1.1000000000000001. The shortest decimal
that gives that double is what was typed, and is what is read. Text cells are read exactly.
"""

import io
import warnings
from typing import Any

from exactpinv.io.options import ReadOptions, check_limit
from exactpinv.io.readers.binary import damage_as_error, open_archive
from exactpinv.io.readers.cells import Kind, Row, StoredNumber, kind_of
from exactpinv.io.readers.layout import table_from_grid
from exactpinv.io.table import Table, counted, pick_name
from exactpinv.runtime.extras import import_extra

_NO_RESULT = "#N/A (a formula with no saved result)"


def read(data: bytes, options: ReadOptions) -> Table:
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
            sheet.title: _rows(sheet, formulas[sheet.title], options)
            for sheet in values.worksheets
            if options.name is None or sheet.title == options.name
        }
    numeric = [title for title, rows in sheets.items() if _has_numbers(rows)]
    name = pick_name(numeric if options.name is None else values.sheetnames, options.name)
    skipped = [f"the first {counted(options.skip, 'row')}"] if options.skip else []
    if any(any(row.cells) for title, rows in sheets.items() if title != name for row in rows):
        skipped.append("sheets with no numbers")
    return table_from_grid(sheets.get(name, [])[options.skip or 0 :], options, "", skipped)


def _has_numbers(rows: list[Row]) -> bool:
    cells = (cell for row in rows for cell in row.cells)
    return any(cell == _NO_RESULT or kind_of(cell) is Kind.NUMBER for cell in cells)


def _rows(values: Any, formulas: Any, options: ReadOptions) -> list[Row]:
    rows, count = [], 0
    for line, (row, sources) in enumerate(zip(values.values, formulas.values, strict=True), 1):
        count += 1 + len(row)
        check_limit(options.limits, "max_cells", count, "the number of cells")
        cells = list(map(_as_text, row, sources))
        is_text = [isinstance(value, str) for value in row if value is not None]
        rows.append(Row(line, cells, first_quoted=any(is_text[:1]), last_quoted=any(is_text[-1:])))
    return rows


def _as_text(value: Any, source: Any) -> str:
    if value is None:
        return "" if source is None else _NO_RESULT
    return StoredNumber(value) if isinstance(value, float) else str(value).strip()
