"""Workbooks: which sheet, what a cell holds, and what cannot be trusted."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from jkpaper.analysis import tables
from jkpaper.analysis.tables import workbook
from tests.analysis.tables.samples import CLEAN, VALUES


def book(rows=VALUES, above=()):
    made = openpyxl.Workbook()
    for row in [*above, ["site", "dose", "y"], *rows]:
        made.active.append(row)
    return made


def test_workbook_with_a_title_a_cover_sheet_and_numbers_as_text(read):
    made = book([["Zürich", "1,5", 1200.25], [], *VALUES[1:]], above=[["Trial"], []])
    made.active.insert_cols(1)
    made.create_sheet("About", 0).append(["Made on", datetime.date(2024, 1, 2)])
    table = read(made)
    assert table.to_numpy().tolist() == VALUES and list(table.index) == [4, 6, 7]


def test_workbook_with_two_likely_sheets_asks_which(read):
    made = book()
    made.copy_worksheet(made.active)["B2"] = 9
    with pytest.raises(ValueError, match="'Sheet', 'Sheet Copy' .*--sheet"):
        read(made)
    assert (
        read(made, sheet="sheet copy")["dose"].iloc[0] == read(made, sheet="2")["dose"].iloc[0] == 9
    )


@pytest.mark.parametrize(
    ("cell", "shown"), [("n.d.", "n.d."), (datetime.date(2024, 5, 1), "2024-05-01")]
)
def test_workbook_cells_that_are_not_numbers_are_named(read, cell, shown):
    with pytest.raises(ValueError, match=f"line 5, column 'dose': '{shown}"):
        read(book([*VALUES, ["Oslo", cell, 1]]))


def test_limits_are_checked_before_reading(read, monkeypatch, tmp_path):
    padded = tmp_path / "padded.xlsx"
    with zipfile.ZipFile(padded, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2**21))
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(ValueError, match="unpacks to more than the limit of 1 MB"):
        read(padded.read_bytes())
    monkeypatch.setattr(tables, "MOST_BYTES", 2**20)
    with pytest.raises(ValueError, match="larger than the limit of 1 MB"):
        read(CLEAN * 30_000)


def test_merged_cells_fill_their_rows(read):
    made = book([VALUES[0], VALUES[1], [None, 3, 1410]])
    made.active.merge_cells("A3:A4")
    assert read(made).to_numpy().tolist() == VALUES


def test_a_subtotal_in_a_table_that_starts_at_b2(read):
    made = book([VALUES[0], ["Zürich Total", 1.5, 1200.25], *VALUES[1:]], above=[[]])
    made.active.insert_cols(1)
    assert "line 4 looks like a total" in read(made).attrs["notes"]


def rewritten(made, *changes):
    """A workbook's bytes after these replacements in its XML."""
    source, target = io.BytesIO(), io.BytesIO()
    made.save(source)
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return target.getvalue()


def with_saved_results(made, results):
    """A workbook whose formulas have these saved results, as another program would leave them."""
    results = iter(results)
    return rewritten(made, ("</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(results)}</v>"))


def test_formulas_saved_as_zero_are_refused_and_a_true_zero_is_not(read):
    made = book([[site, dose, f"=B{k + 2}-3"] for k, (site, dose, _) in enumerate(VALUES)])
    for content in (made, with_saved_results(made, [0, 0, 0])):
        with pytest.raises(ValueError, match="line 2, column 'y' holds a formula that was never"):
            read(content)
    assert read(with_saved_results(made, [-1.5, -5.25, 0]))["y"].tolist() == [-1.5, -5.25, 0]


@pytest.mark.parametrize("place", [0, 1])
def test_a_sheets_number_counts_chart_tabs(read, place):
    made = book()
    made.copy_worksheet(made.active)["B2"] = 9
    made.create_chartsheet("Plot", place)
    assert read(made, sheet=str(2 - place)).dose.iloc[0] == 1.5
    assert read(made, sheet="3").dose.iloc[0] == 9 and not read(made, sheet="3").attrs["notes"]
    for wanted in ("plot", str(place + 1)):
        with pytest.raises(ValueError, match="'Plot' is a chart; .* are 'Sheet', 'Sheet Copy'"):
            read(made, sheet=wanted)
    for wanted in ("0", "4", "Plots"):
        with pytest.raises(ValueError, match=f"no sheet '{wanted}'"):
            read(made, sheet=wanted)


def test_a_hidden_sheet_is_read_only_when_asked_for_and_counting_it_is_said(read):
    made = book()
    hidden = made.copy_worksheet(made.active)
    hidden["B2"], hidden.sheet_state = 9, "hidden"
    made.create_chartsheet("Plot")
    assert read(made).dose.iloc[0] == 1.5 and not read(made, sheet="1").attrs["notes"]
    assert read(made, sheet="Sheet Copy").dose.iloc[0] == 9
    assert "hidden sheets too, and so is 'Sheet Copy'" in read(made, sheet="2").attrs["notes"]


def test_a_sheets_name_comes_before_a_number(read):
    made = book()
    made.copy_worksheet(made.active)["B2"] = 9
    made["Sheet Copy"].title = "1"
    assert read(made, sheet="1").dose.iloc[0] == 9


STRICT = [
    ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
    ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
]
PREFIXED = [("<worksheet ", '<worksheet xmlns:x="x" '), (r"<(/?)([cfv])\b", r"<\1x:\2")]


@pytest.mark.parametrize(
    "changes",
    [STRICT, PREFIXED, [("<v ?/>|<v></v>", "")], [("<f>.*?</f>", '<f t="shared" si="0"/>')]],
)
def test_other_programs_xml_is_read_and_guarded(read, changes):
    assert read(rewritten(book(), *changes)).to_numpy().tolist() == VALUES
    uncalculated = rewritten(book([*VALUES, ["Oslo", 4, "=B5"], VALUES[0]]), *changes)
    with pytest.raises(ValueError, match="line 5, column 'y' holds a formula"):
        read(uncalculated)
    assert read(uncalculated, ["site", "dose"]).dose.tolist() == [1.5, -2.25, 3, 4, 1.5]


def test_an_empty_text_and_an_error_are_missing(read):
    made = book([*VALUES, ["Oslo", 4, '=""'], ["Oslo", 5, "#DIV/0!"]])
    table = read(rewritten(made, ('r="C5"', 'r="C5" t="str"')))
    assert table.y.isna().tolist() == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("count", "asks", "refused"), [(1, True, True), (2, False, False), (3, False, True)]
)
def test_a_few_zeros_are_believed_unless_the_file_asks_to_be_calculated(read, count, asks, refused):
    made = book([*VALUES, *[["Oslo", 4, "=0"]] * count])
    made.calculation.fullCalcOnLoad = asks
    content = with_saved_results(made, [0] * count)
    if refused:
        with pytest.raises(ValueError, match="never calculated"):
            read(content)
    else:
        assert read(content).y.tolist()[3:] == [0] * count


def test_a_stored_number_is_never_in_doubt(read):
    table = read(book([["a", 1.125, True], ["b", "2,5", False], ["c", 1e-7, True]]))
    assert table.dose.tolist() == [1.125, 2.5, 1e-7] and not table.attrs["notes"]
    assert table.y.tolist() == ["TRUE", "FALSE", "TRUE"]


def test_a_stray_cell_in_the_far_corner_does_not_take_all_the_memory(read):
    made = book()
    made.active["XFD1048576"] = 1
    with pytest.raises(ValueError, match="limit"):
        read(made)


def test_an_old_excel_file(read):
    """merged.xls was written with xlwt: the usual table, with its two Oslo cells merged."""
    assert read(Path(__file__).with_name("merged.xls").read_bytes()).to_numpy().tolist() == VALUES


def open_document(extra=""):
    def cell(value):
        kind, key = ("string", "string-value") if isinstance(value, str) else ("float", "value")
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"/>'

    rows = ["".join(map(cell, row)) for row in [["site", "dose", "y"], *VALUES]] + [extra]
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{table}</table:table>')
    return content.getvalue()


@pytest.mark.parametrize("attribute", ['table:number-rows-spanned="2"', 'table:formula="of:=1"'])
def test_open_document_is_read_unless_a_value_would_pass_for_missing(read, attribute):
    across = '<table:table-cell table:number-columns-spanned="2" table:number-rows-spanned="1"/>'
    assert read(open_document(across)).to_numpy().tolist() == VALUES
    with pytest.raises(ValueError, match="OpenDocument.*save it as .xlsx"):
        read(open_document(f"<table:table-cell {attribute}/>"))


def test_a_merged_label_makes_no_row_of_an_empty_one(read):
    made = book([VALUES[0], VALUES[1], [], [None, 3, 1410]])
    made.active.merge_cells("A3:A6")
    assert read(made).to_numpy().tolist() == VALUES


def test_a_duration_that_python_cannot_hold_is_refused(read):
    made = book()
    made.active["D1"], made.active["D2"] = "time", 1.7e9
    made.active["D2"].number_format = "[h]:mm:ss"
    with pytest.raises(ValueError, match="days=1700000000.*save it as CSV"):
        read(made)


def test_a_date_that_calamine_panics_on_is_refused(read):
    made = book()
    made.active["D1"], made.active["D2"] = "day", -1e12
    made.active["D2"].number_format = "yyyy-mm-dd"
    with pytest.raises(ValueError, match="out of bounds.*save it as CSV"):
        read(made)


def test_durations_a_day_apart_are_different_categories(read):
    made = book([[datetime.timedelta(hours=hours), 1, 2] for hours in (-24, 0, 24)])
    assert read(made, categories=["site"]).site.nunique() == 3
