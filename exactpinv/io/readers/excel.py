"""Excel's .xlsx, by openpyxl.

Excel holds a number as a double and may store 1.1 as 1.1000000000000001. The shortest decimal
that gives that double is what was typed, and is what is read. Text cells are read exactly.
"""

import io
import warnings
from typing import Any

from exactpinv.io.options import ReadOptions, check_limit
from exactpinv.io.readers.binary import damage_as_error, open_archive
from exactpinv.io.readers.cells import Row, StoredNumber
from exactpinv.io.readers.layout import table_from_grid
from exactpinv.io.table import Table, pick_name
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
        used = [sheet.title for sheet in formulas.worksheets if _has_content(sheet)]
        name = pick_name(used, options.name)
        rows = _rows(values[name], formulas[name], options)
    return table_from_grid(rows[options.skip or 0 :], options, "", [])


def _has_content(sheet: Any) -> bool:
    return any(value is not None for row in sheet.values for value in row)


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
