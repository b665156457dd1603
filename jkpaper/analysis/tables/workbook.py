"""Excel workbooks: each sheet as rows of text, with numbers kept exact."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...stats.inputs import listing
from .cells import Stored
from .layout import Layout, Row

MOST_UNPACKED_BYTES = 2**30
# What openpyxl, zipfile and the XML parser raise on a damaged file.
DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, EOFError, TypeError)


@contextmanager
def open_sheets(path: Path, wanted: str) -> Iterator[list[Layout]]:
    """The visible sheets, or the one that is asked for by name or number."""
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = f"{MOST_UNPACKED_BYTES // 2**20:,} MB"
                raise ValueError(f"{path} unpacks to more than the limit of {limit}; save as CSV")
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            # From open files, so that the name's ending does not matter.
            values, formulas = (
                openpyxl.load_workbook(stack.enter_context(path.open("rb")), True, data_only=only)
                for only in (True, False)
            )
            sheets = [
                sheet
                for number, sheet in enumerate(values.worksheets, 1)
                if (not wanted and sheet.sheet_state == "visible")
                or sheet.title.casefold() == wanted.casefold()
                or (wanted == str(number) and wanted not in values.sheetnames)
            ]
            if not sheets:
                names = listing(map(repr, values.sheetnames))
                raise ValueError(f"there is no sheet {wanted!r}; the sheets are {names}")
            yield [
                Layout(s.title, partial(_rows, s, formulas[s.title]), s.max_row or 0)
                for s in sheets
            ]
    except DAMAGE as error:
        raise ValueError(f"{path} is not a readable .xlsx workbook: {error}") from None


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)


def _rows(sheet: Any, with_formulas: Any) -> Iterator[Row]:
    for version in (sheet, with_formulas):
        version.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formula_rows = enumerate(with_formulas.iter_rows(values_only=True), 1)
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell.value) for cell in row]
        unset = [c for c in row if c.value is None and c.data_type == "n" and hasattr(c, "column")]
        if unset:  # a formula that was never calculated must not pass for a missing value
            written = next(values for number, values in formula_rows if number == line)
            for cell in unset:
                if written[cell.column - 1] is not None:
                    cells[cell.column - 1] = "a formula with no saved value (save it in Excel)"
        yield line, cells
