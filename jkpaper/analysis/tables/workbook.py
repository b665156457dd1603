"""Workbooks: each sheet as rows of text, with numbers kept exact."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...stats.inputs import listing, warn
from .cells import UNCALCULATED, Stored
from .layout import Layout, Row

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how a zip archive begins, and an .xls
MOST_UNPACKED_BYTES = 2**30

# Only a formula whose result is text, t="str", can rightly have an empty one.
FORMULA_CELL = re.compile(
    rb"""<(?:\w+:)?c\b (?=[^>]*?(?P<place>\ r="\w+")|) (?P<is_text>(?=[^>]*\ t="str"))? [^>]*>\s*
    <(?:\w+:)?f\b [^>]* (?:/>|>[^<]*</(?:\w+:)?f>) \s*
    (?:<(?:\w+:)?v\b [^>]* (?:/>|>(?P<result>[^<]*)</(?:\w+:)?v>))? \s* </(?:\w+:)?c>""",
    re.X,
)
# Of an OpenDocument file calamine tells neither, so both would pass for missing values.
MERGED_OR_UNCALCULATED = re.compile(
    rb'number-rows-spanned="(?!1")|<table:table-cell(?![^>]*value-type)[^>]*:formula=[^>]*/>'
)


def sheet_layouts(raw: bytes, name: str, wanted: str) -> list[Layout]:
    """The visible sheets, or the one that is asked for by name or number."""
    try:
        file = _checked(raw, name) if raw.startswith(SIGNATURES[0]) else io.BytesIO(raw)
        book = CalamineWorkbook.from_filelike(file)
        sheets = [book.get_sheet_by_name(tab) for tab in _tabs(book.sheets_metadata, wanted)]
        grids = [sheet.to_python(skip_empty_area=False) for sheet in sheets]
    except (ValueError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise ValueError(f"{name} cannot be read as a workbook ({error}); save it as CSV") from None
    return [Layout(s.name, partial(_rows, s, grid), s.height) for s, grid in zip(sheets, grids)]


def _tabs(tabs: list[Any], wanted: str) -> list[str]:
    """The names of the tabs to search. A number counts every tab, charts and hidden ones too."""
    names = [tab.name for tab in tabs]
    hidden = [tab.name for tab in tabs if tab.visible != SheetVisibleEnum.Visible]
    grids = [tab.name for tab in tabs if tab.typ == SheetTypeEnum.WorkSheet]
    if not wanted:
        return [name for name in grids if name not in hidden]
    found = [name for name in names if name.casefold() == wanted.casefold()]
    if not found and wanted.isdecimal():
        found = names[int(wanted) - 1 : int(wanted)]
        if found and set(hidden) & set(names[: int(wanted)]):
            warn(f"--sheet {wanted} counts hidden sheets too, and so is {found[0]!r}")
    if not found or found[0] not in grids:
        fault = f"sheet {found[0]!r} is a chart" if found else f"there is no sheet {wanted!r}"
        raise ValueError(f"{fault}; the sheets with cells are {listing(map(repr, grids))}")
    return found


def _checked(raw: bytes, name: str) -> io.BytesIO:
    """A copy in which each uncalculated formula says that it is one."""
    archive, copy = zipfile.ZipFile(io.BytesIO(raw)), io.BytesIO()
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        limit = f"{MOST_UNPACKED_BYTES // 2**20:,} MB"
        raise ValueError(f"{name} unpacks to more than the limit of {limit}; save it as CSV")
    parts = {part: archive.read(part) for part in archive.namelist()}
    if MERGED_OR_UNCALCULATED.search(parts.get("content.xml", b"")):
        raise ValueError(
            f"{name} is an OpenDocument file with cells merged down a column, or formulas that "
            "were never calculated; open it in a spreadsheet and save it as .xlsx"
        )
    asks_to_calculate = b'fullCalcOnLoad="1"' in parts.get("xl/workbook.xml", b"")
    with zipfile.ZipFile(copy, "w") as marked:
        for part, xml in parts.items():
            marked.writestr(part, _mark_uncalculated(xml, asks_to_calculate))
    return io.BytesIO(copy.getvalue())


def _mark_uncalculated(xml: bytes, asks_to_calculate: bool) -> bytes:
    """Programs that cannot calculate save no result, or 0 for each; most ask Excel to calculate."""
    results = [cell["result"] for cell in FORMULA_CELL.finditer(xml) if cell["result"]]
    zeros_are_unset = set(results) == {b"0"} and (asks_to_calculate or len(results) > 2)

    def marked(cell: re.Match[bytes]) -> bytes:
        is_unset = zeros_are_unset if cell["result"] else cell["is_text"] is None
        mark = b'<c%b t="str"><v>%b</v></c>' % (cell["place"] or b"", UNCALCULATED.encode())
        return mark if is_unset else cell[0]

    return FORMULA_CELL.sub(marked, xml)


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(repr(value).removesuffix(".0"))
    return str(value).upper() if isinstance(value, bool) else str(value)


def _rows(sheet: Any, grid: list[list[Any]]) -> Iterator[Row]:
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in grid[top + 1 : bottom + 1]:
            if left < len(row) and set(row) != {""}:
                row[left] = grid[top][left]
    return ((line, list(map(_text, row))) for line, row in enumerate(grid, 1))
