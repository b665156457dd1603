"""Excel workbooks: each sheet as rows of text, with numbers kept exact."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ...stats.inputs import listing
from .cells import UNCALCULATED, Stored
from .layout import Layout, Row

MOST_UNPACKED_BYTES = 2**30
# What openpyxl, zipfile and the XML parser raise on a damaged file.
DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, EOFError, TypeError)


@contextmanager
def open_sheets(raw: bytes, name: str, wanted: str) -> Iterator[list[Layout]]:
    """The visible sheets, or the one that is asked for by name or number."""
    import openpyxl  # slow to import

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            if "content.xml" in archive.namelist():
                raise ValueError(f"{name} is an OpenDocument file; save it as .xlsx or CSV")
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = f"{MOST_UNPACKED_BYTES // 2**20:,} MB"
                raise ValueError(f"{name} unpacks to more than the limit of {limit}; save as CSV")
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=only)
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
            yield [_layout(sheet, formulas[sheet.title], archive) for sheet in sheets]
    except DAMAGE as error:
        raise ValueError(f"{name} is not a readable .xlsx workbook: {error}") from None


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)


def _layout(sheet: Any, with_formulas: Any, archive: zipfile.ZipFile) -> Layout:
    """Read from the sheet's XML what openpyxl does not tell when it streams the rows."""
    from openpyxl.utils import range_boundaries

    xml = archive.read(sheet._worksheet_path)
    ranges = re.findall(rb'mergeCell ref="(\w+:\w+)"', xml)
    merged = [range_boundaries(cells.decode()) for cells in ranges]
    # Programs that cannot calculate save 0 for every formula, and most ask Excel to calculate.
    results = re.findall(rb"(?:</f>|<f [^>]*/>)<v>([^<]*)", xml)
    asks = any(
        b'fullCalcOnLoad="1"' in archive.read(n)
        for n in archive.namelist()
        if n.endswith("workbook.xml")
    )
    zeros_are_unset = set(results) == {b"0"} and (asks or len(results) > 2)
    rows = partial(_rows, sheet, with_formulas, merged, zeros_are_unset)
    return Layout(sheet.title, rows, sheet.max_row or 0)


def _rows(
    sheet: Any, with_formulas: Any, merged: list[tuple], zeros_are_unset: bool
) -> Iterator[Row]:
    for version in (sheet, with_formulas):
        version.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formula_rows = enumerate(with_formulas.iter_rows(), 1)
    last_lines = {(top, left - 1): bottom for left, top, _, bottom in merged}
    spanning: dict[int, tuple[int, str]] = {}  # by column: a merged cell's last line, and its text
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell.value) for cell in row]
        unset = [
            cell.column - 1
            for cell in row
            if cell.data_type == "n" and hasattr(cell, "column")
            if cell.value is None or (zeros_are_unset and cell.value == 0)
        ]
        if unset:  # a formula that was never calculated must not pass for 0 or a missing value
            written = next(values for number, values in formula_rows if number == line)
            for place in unset:
                cells[place] = UNCALCULATED if written[place].data_type == "f" else cells[place]
        for place, (last_line, text) in spanning.items():
            if line <= last_line and any(cells):
                cells += [""] * (place + 1 - len(cells))
                cells[place] = text
        for place, text in enumerate(cells if merged else ()):
            if (line, place) in last_lines:
                spanning[place] = last_lines[line, place], text
        yield line, cells
