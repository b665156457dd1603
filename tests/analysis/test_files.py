"""Files as people save them: each gives the clean table, or a message that says what to do."""

import datetime
import io
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jkpaper as jk
from jkpaper.analysis import tables
from jkpaper.analysis.tables import FileOptions, read_table, regular, workbook
from jkpaper.analysis.tables.summaries import without_summaries
from jkpaper.stats.formula.names import find_column

CLEAN = "site,dose,y\nZürich,1.5,1200.25\nOslo,-2.25,980.5\nOslo,3,1410\n"
VALUES = [["Zürich", 1.5, 1200.25], ["Oslo", -2.25, 980.5], ["Oslo", 3, 1410]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(content, names=("site", "dose", "y"), names_given=(), **options):
        options["names"] = names_given
        path = tmp_path / "my data.dat"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", jk.ReliabilityWarning)
            table = read_table(
                path, lambda h: {find_column(n, h): False for n in names}, FileOptions(**options)
            )
        table.attrs["notes"] = " ".join(str(warning.message) for warning in caught)
        return table

    return run


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big-endian and unmarked": CLEAN.encode("utf-16-be"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "semicolons and decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1410", "1.410"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200").replace("1410", "1\xa0410"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"').replace("1410", '"1,410"'),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "each line in quotes": "".join(f'"{line}"\r\n' for line in CLEAN.splitlines()),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": "  " + CLEAN.replace(",", "   "),
    "spaces and tabs": CLEAN.replace(",", " ").replace("Oslo ", "Oslo\t"),
    "stray spaces": CLEAN.replace(",", " , "),
    "title": "Trial of site dose and y\nBy: lab, 2024\n\n" + CLEAN,
    "title over spaces": "site dose y of the trial\n\n" + CLEAN.replace(",", " "),
    "padded title": "Results,,\n,,\n" + CLEAN + ",,\n,,\n",
    "empty rows": CLEAN.replace("\n", "\n\n   \n"),
    "letter case": CLEAN.replace("site,dose,y", "SITE,Dose,Y"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters on rows alone": CLEAN.replace("\n", ",\n").replace("y,\n", "y\n"),
    "write.csv": '"","site","dose","y"\n"1","Zürich",1.5,1200.25\n"2","Oslo",-2.25,980.5\n"3","Oslo",3,1410\n'.replace(
        " ", ""
    ),
    "write.table": '"site" "dose" "y"\n"4" "Zürich" 1.5 1200.25\n"2" "Oslo" -2.25 980.5\n'
    '"9" "Oslo" 3 1410\n',
    "write.table with commas": "site,dose,y\n1,Zürich,1.5,1200.25\n2,Oslo,-2.25,980.5\n3,Oslo,3,1410",
    "write.table with names": '"site" "dose" "y"\n"a" "Zürich" 1.5 1200.25\n"b" "Oslo" -2.25 980.5\n'
    '"c" "Oslo" 3 1410\n',
    "pandas' index": "site,dose,y\n0,Zürich,1.5,1200.25\n1,Oslo,-2.25,980.5\n2,Oslo,3,1410",
    "commented header": "# made by a program\n# " + CLEAN.replace(",", " "),
    "commented header with commas": "# " + CLEAN,
    "comments": CLEAN.replace("Oslo,3", "# second day\nOslo,3"),
    "units": CLEAN.replace("y\n", "y\n,mg,kg/ha\n"),
    "total and source": CLEAN + "Total,2.25,3590.75\nSource: our lab\n",
    "repeated header": CLEAN.replace("Oslo,3", "site,dose,y\nOslo,3"),
    "other minus signs": CLEAN.replace("-", "−"),
    "accounting": CLEAN.replace("-2.25", "($2.25)").replace("1.5", "$1.50"),
    "exponents": CLEAN.replace("1410", "1.41E+03"),
    "end-of-file mark": CLEAN + "\x1a",
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_clean_table(read, content):
    assert read(content).to_numpy().tolist() == VALUES


def test_the_index_is_the_line_in_the_file(read):
    table = read('Title\n\nnote,y\n"two\nlines",1\n\nb,2\n', ["y"])
    assert list(table.index) == [4, 7]


def test_columns_lined_up_by_eye_may_have_spaces_in_their_names(read):
    table = read(
        "Dose (mg)   Crop yield\n1.5         12\n2           14\n", ["Dose (mg)", "crop yield"]
    )
    assert table.to_numpy().tolist() == [[1.5, 12], [2, 14]]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "доза"), ("cp1250", "dávka_ř"), ("cp932", "用量")]
)
def test_the_code_page_is_the_one_that_has_the_names(read, encoding, name):
    table = read(f"{name};y\n1,5;2\n2,5;3\n".encode(encoding), [name, "y"])
    assert table[name].tolist() == [1.5, 2.5] and "--encoding" in table.attrs["notes"]


@pytest.mark.parametrize(
    "mark", ["", "NA", "NaN", ".", ".a", "#N/A", "#DIV/0!", "<NA>", "n/a", " NA "]
)
def test_missing_value_marks(read, mark):
    assert np.isnan(read(CLEAN.replace("980.5", mark))["y"]).tolist() == [False, True, False]


def test_a_total_among_the_rows_is_pointed_out(read):
    table = read(CLEAN.replace("Oslo,3", "Subtotal,-0.75,2180.75\nOslo,3"))
    assert "line 4 looks like a total" in table.attrs["notes"]


def test_categories_that_differ_only_in_case_are_pointed_out(read):
    assert "oslo, Oslo" in read(CLEAN.replace("Zürich", "oslo")).attrs["notes"]


def test_none_is_a_category(read):
    assert read(CLEAN.replace("Zürich", "None"))["site"].tolist() == ["None", "Oslo", "Oslo"]


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "x;y\n1.234;5\n2.345;6\n",
            "line 2, column 'x': '1.234' .*--decimal",
            {"decimal": ","},
            [1234, 2345],
        ),
        ("x\ty\n1,234\t5\n2,345\t6\n", "'1,234' .*--decimal", {"decimal": ","}, [1.234, 2.345]),
        (
            "x,y\n1,5\n1o,6\n2,7\n",
            "line 3, column 'x': '1o' is not a number",
            {"skip": [3]},
            [1, 2],
        ),
        ("x,y\nabc,5\n1,6\n2,7\n", "line 2, column 'x': 'abc'", {"skip": [2]}, [1, 2]),
        ("x,y\n1,5\n-,6\n2,7\n", "line 3.*--missing", {"missing": ["-"]}, [1, 2]),
        ("x,y\n1,5\n1_0,6\n2,7\n", "line 3, column 'x'", {"skip": [3]}, [1, 2]),
        ("x;y\n1,5;2,5\n2.5;6\n2,5;7\n", "line 3, column 'x': '2.5'", {"skip": [3]}, [1.5, 2.5]),
        ("x,y\n7,5,5\n3,5,6\n4,7\n", "line 2 has 3 fields.*decimal comma", {"skip": [2, 3]}, [4]),
        ("x y\n1 5\n6\n2 7\n", "line 3 has 1 fields", {"skip": [3]}, [1, 2]),
        ("x:y\n1:5\n2:6\n", "no column 'x'", {"delimiter": ":"}, [1, 2]),
    ],
)
def test_doubt_names_the_cause_and_an_option_settles_it(read, content, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(content, ["x", "y"])
    assert read(content, ["x", "y"], **options)["x"].dropna().tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no rows of data"),
        ("1,2\n3,4\n", "needs a header row"),
        ("x,y,x\n1,2,3\n", "2 columns are named 'x'"),
        ("My title\nxs,y\n1,2\n", "nearest: 'xs'"),
        ("x,y\n1,\n2,NA\n", "column 'y' has no values"),
        ('x,y,note\n1,2,"open\n3,4,b\n5,6,c\n', "line 2 opens a quotation mark"),
        ("x,y\n5%,1\n6,2\n", "line 3.*unit"),
        ("x,y\n" + "".join(f"2024-01-{d},1\n" for d in range(10, 30)), "convert dates"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "old .xls"),
        (b"PK\x03\x04" + bytes(50), "not a readable .xlsx"),
        (bytes(range(256)) * 20 + bytes(90) + b"!", "neither text nor"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, ["x", "y"])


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


# Four rows are too few for one of them to be left out as a summary.
@pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
)
def test_numbers_come_back_exactly(tmp_path_factory, numbers, dialect):
    delimiter, mark = dialect
    path = tmp_path_factory.mktemp("exact") / "numbers.txt"
    lines = [f"x{delimiter}y", *(f"{number!r}|0.5" for number in numbers)]
    path.write_text("\n".join(lines).replace(".", mark).replace("|", delimiter))
    table = read_table(path, lambda h: {find_column(n, h): False for n in "xy"}, FileOptions())
    assert table["x"].tolist() == numbers


@pytest.fixture(scope="module")
def trial():
    rng = np.random.default_rng(0)
    numbers = {"dose": rng.uniform(0, 20, 30).round(2), "y": rng.normal(50, 9, 30).round(2)}
    return pd.DataFrame({"site": ["North", "South", "East"] * 10} | numbers)


def with_rows(trial, statistics, labels, digits=2):
    closing = trial[["dose", "y"]].agg(statistics).round(digits).assign(site=labels)
    return pd.concat([trial, closing]).to_csv(index=False)


@pytest.mark.parametrize(
    ("statistics", "labels", "digits"),
    [
        (["sum"], "", 2),
        (["mean"], "", 1),
        (["mean"], "Keskiarvo", 14),
        (["mean", "std"], ["Mean", "SD"], 3),
        (["std"], "SD", 3),
        (["median"], "", 3),
        (["median"], "Median", 0),
        (["min", "max"], ["Min", "Max"], 2),
        (["mean", "std", "sem"], ["Average", "Standard deviation", "95% CI"], 0),
        (["sum"], "Total (n = 30)", 2),
        (["count", "mean", "sem", "min", "median", "max"], "", 3),
    ],
)
def test_closing_summaries_are_known_by_their_numbers(read, trial, statistics, labels, digits):
    table = read(with_rows(trial, statistics, labels, digits))
    assert table["y"].tolist() == trial["y"].tolist() and "skipped line 32" in table.attrs["notes"]


@pytest.mark.parametrize("place", [1, 12, 31])
def test_a_total_beside_a_rate_is_pointed_out_wherever_it_stands(read, trial, place):
    lines = trial.to_csv(index=False).splitlines()
    lines.insert(place, f"World,{trial.dose.sum() + 0.02:.2f},47.11")
    assert (
        f"line {place + 1}, column 'dose' equals the total" in read("\n".join(lines)).attrs["notes"]
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"cases": [9, 0, 0, 0, 0, 0, 0, 1] * 3 + [0] * 30 + [1] * 10},
        {"dose": 2.0 ** np.arange(14)},
        {"heat": [100, 200] * 4 + [150], "time": [20, 20, 60, 60] * 2 + [40], "y": [*range(41, 49), 44.5]},
    ],
    ids=["repeated counts", "doubling", "centre point"],
)  # fmt: skip
def test_designs_and_counts_lose_no_row(columns):
    table = pd.DataFrame(columns, dtype=float)
    with warnings.catch_warnings(action="ignore"):
        assert len(without_summaries(table)) == len(table)


@pytest.mark.parametrize("last", ["St. Louis,3,44\nStanford,4,45", "Minsk,3,44\nVarna,4,45"])
def test_places_are_not_statistics(read, trial, last):
    assert len(read(trial.to_csv(index=False) + last)) == 32


def test_summary_labels_in_a_column_of_numbers(read):
    assert len(read("dose,y\n1,2\n2,5\n3,4\nMean,3.67\nSt. dev.,1.53\n", ["dose", "y"])) == 3


@pytest.mark.parametrize("last", ["Max,3.1,44.2", "SD,3.1,44.2"])
def test_a_last_row_of_data_with_such_a_label_is_kept(read, trial, last):
    table = read(trial.to_csv(index=False) + last)
    assert len(table) == 31 and not table.attrs["notes"]


@pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")
def test_rows_of_data_are_seldom_taken_for_summaries():
    """The rule allows a chance of about 0.001, so two tables in 300 would be too many."""
    rng, lost = np.random.default_rng(0), 0
    for n, digits in rng.integers([5, 0], [41, 3], (300, 2)):
        table = pd.DataFrame({"x": np.arange(n) % 3 - 1.0, "y": rng.normal(5, 2, n).round(digits)})
        lost += len(without_summaries(table)) < n
    assert lost < 2


@pytest.mark.parametrize("delimiter", ["\t", ";", " ", ","])
@pytest.mark.parametrize(
    ("names", "warned"), [('"7"|"2"|"5"', False), ("1|2|3", True), ("a|b|c", True)]
)
def test_row_names_as_r_writes_them(read, delimiter, names, warned):
    rows = [f"{name},{row}" for name, row in zip(names.split("|"), ["1,4.5", "2,5.25", "3,7.5"])]
    table = read("\n".join(["dose,y", *rows]).replace(",", delimiter), ["dose", "y"])
    assert (
        table["y"].tolist() == [4.5, 5.25, 7.5] and ("row name" in table.attrs["notes"]) == warned
    )


def test_an_unnamed_last_column_never_shifts_the_others(read):
    content = "dose\ty\n1.5\t4\t1\n2.5\t5\t2\n3.5\t7\t1\n"
    with pytest.raises(ValueError, match="3 fields but the header has 2.*--names"):
        read(content, ["dose", "y"])
    table = read(content, ["dose", "y"], names_given=["dose", "y", "batch"])
    assert table["dose"].tolist() == [1.5, 2.5, 3.5] and "skipped line 1" in table.attrs["notes"]


@pytest.mark.parametrize("form", ["clean", "spaces", "semicolons and decimal commas"])
def test_names_for_a_file_with_no_header(read, form):
    content = FORMS[form].partition("\n")[2]
    table = read(content, names_given=["site", "dose", "y"])
    assert table.to_numpy().tolist() == VALUES and list(table.index) == [1, 2, 3]
    with pytest.raises(ValueError, match="or --names"):
        read(content)
    with pytest.raises(ValueError, match="--names gives 4 names, but the rows have 3"):
        read(content, names_given=["site", "dose", "y", "z"])


@pytest.mark.parametrize(
    "content",
    ["1,5 2\n2,5 3\n", "$1.5,$2\n$2.5,$3\n", "# run 12 of 30\n1.5 2\n2.5 3\n", "|1.5|2|\n|2.5|3|"],
)
def test_names_find_the_delimiter_and_the_first_row(read, content):
    table = read(content, ["x", "y"], names_given=["x", "y"])
    assert table.to_numpy().tolist() == [[1.5, 2], [2.5, 3]]


def test_a_markdown_table(read):
    rows = [f"| {line.replace(',', ' | ')} |" for line in CLEAN.splitlines()]
    table = read(
        "\n".join(["# Results", "", rows[0].replace("y", "**y**"), "|:-|-:|:-:|", *rows[1:]])
    )
    assert table.to_numpy().tolist() == VALUES and not table.attrs["notes"]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    table = read_table(Path("-"), lambda h: {find_column("y", h): False}, FileOptions())
    assert table["y"].tolist() == [1200.25, 980.5, 1410]


def test_na_as_a_real_value(read):
    content = CLEAN.replace("Zürich", "NA").replace("Oslo", "EU")
    assert "--not-missing NA" in read(content).attrs["notes"]
    assert read(content, not_missing=["NA"])["site"].tolist() == ["NA", "EU", "EU"]


def test_a_missing_number_is_missing_however_it_is_written(read):
    assert read(CLEAN.replace("980.5", "-99.00"), missing=["-99"])["y"].isna().sum() == 1


@pytest.mark.parametrize(
    "label",
    [
        "Jan-{}",
        "March 20{}",
        "Q1 20{}",
        "märts 20{}",
        "USD {}",
        "R$ {},50",
        "kr {}",
        "{} mg",
        "Ft{}.5",
    ],
)
def test_dates_and_amounts_are_never_silently_categories(read, label):
    def content(count):
        return "x;y\n" + "".join(f"{label.format(10 + k)};{k % 3}\n" for k in range(count))

    assert "read as a category" in read(content(4), ["x", "y"]).attrs["notes"]
    with pytest.raises(ValueError, match="remove units or convert dates"):
        read(content(12), ["x", "y"])


@pytest.mark.parametrize(
    "label", ["s{}", "Site {}", "Marker {}", "P-{}", "{}-99", "{}+ years", "{}th"]
)
def test_numbered_names_are_categories(read, label):
    content = "x,y\n" + "".join(f"{label.format(10 + k)},{k % 3}\n" for k in range(12))
    assert not read(content, ["x", "y"]).attrs["notes"]


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1251", ["контроль", "опыт"]),
        ("cp1251", ["Москва", "Казань"]),
        ("cp949", ["대조군", "실험군"]),
        ("cp932", ["対照群", "実験群"]),
    ],
)
def test_a_code_page_is_guessed_from_the_labels(read, encoding, labels):
    content = "g;y\n" + "".join(f"{labels[k % 2]};{k},5\n" for k in range(40))
    table = read(content.encode(encoding), ["g", "y"])
    assert table["g"].tolist()[:2] == labels and encoding in table.attrs["notes"]


def test_a_stray_byte_is_pointed_out(read):
    content = CLEAN.replace("Zürich", "Zürïçhöñé").encode().replace(b"Oslo,3", b"Osl\xf8,3")
    assert "not UTF-8" in read(content).attrs["notes"]


def test_merged_cells_fill_their_rows(read):
    made = book([VALUES[0], VALUES[1], [None, 3, 1410]])
    made.active.merge_cells("A3:A4")
    assert read(made).to_numpy().tolist() == VALUES


def test_a_subtotal_in_a_table_that_starts_at_b2(read):
    made = book([VALUES[0], ["Zürich Total", 1.5, 1200.25], *VALUES[1:]], above=[[]])
    made.active.insert_cols(1)
    assert "line 4 looks like a total" in read(made).attrs["notes"]


def with_saved_results(made, results):
    """A workbook whose formulas have these saved results, as another program would leave them."""
    source, target, results = io.BytesIO(), io.BytesIO(), iter(results)
    made.save(source)
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(
                name,
                re.sub("</f><v ?/>|</f><v></v>", lambda _: f"</f><v>{next(results)}</v>", text),
            )
    return target.getvalue()


def test_formulas_saved_as_zero_are_refused_and_a_true_zero_is_not(read):
    made = book([[site, dose, f"=B{k + 2}-3"] for k, (site, dose, _) in enumerate(VALUES)])
    for content in (made, with_saved_results(made, [0, 0, 0])):
        with pytest.raises(ValueError, match="line 2, column 'y' holds a formula that was never"):
            read(content)
    assert read(with_saved_results(made, [-1.5, -5.25, 0]))["y"].tolist() == [-1.5, -5.25, 0]


def test_opendocument_is_refused_by_name(read):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(ValueError, match="OpenDocument"):
        read(content.getvalue())


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_the_quick_path_for_long_files_reads_what_the_careful_one_does(read, monkeypatch, content):
    careful = read(content)
    monkeypatch.setattr(regular, "FEWEST_LINES", 0)
    quick = read(content)
    pd.testing.assert_frame_equal(quick, careful)
    assert quick.attrs == careful.attrs


@pytest.mark.parametrize(
    ("line", "quick"),
    [("East,NA,1", True), ("East,1,", True), ("East,1", False), ("# a note", False), ("", False),
     ("site,dose,y", False), ('"two\nlines",1,2', False), ("Subtotal,1,2", False), ("East,5%,2", False),
     ("East,Inf,1", True), (",,", False), ("Mean,1,2", False)],
)  # fmt: skip
def test_one_odd_line_deep_in_a_long_file(read, trial, monkeypatch, line, quick):
    lines = pd.concat([trial] * 200).to_csv(index=False).splitlines()
    content = "\n".join([*lines[:3000], line, *lines[3000:], ""])

    def outcome():
        try:
            table = read(content)
        except ValueError as error:
            return str(error)
        return table.to_csv(), table.attrs

    with monkeypatch.context() as patch:
        if quick:
            patch.setattr(tables, "collect", None)
        found = outcome()
    monkeypatch.setattr(regular, "FEWEST_LINES", 10**9)
    assert found == outcome()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("above", ["", "\ufeff", "A title\n\n", '"two\nlines"\n', 'A 5" pipe\n'])
def test_lines_above_a_long_file_cost_it_no_row(read, trial, above, ending):
    long = pd.concat([trial] * 200)
    table = read((above + long.to_csv(index=False)).replace("\n", ending).encode())
    np.testing.assert_allclose(table.y, long.y)
    assert table.index[0] == above.count("\n") + 2


@pytest.mark.parametrize("series", [np.arange(3000), np.array([1, *2 ** np.arange(20)])])
def test_a_series_that_counts_or_sums_itself_is_data(read, series):
    assert len(read(pd.DataFrame({"y": series}).to_csv(index=False), ["y"])) == len(series)


@pytest.mark.parametrize("statistic", ["sum", "mean"])
@pytest.mark.parametrize("label", ["", "a Ergebnis"])
def test_subtotals_are_named_whatever_their_labels(read, statistic, label):
    values = np.random.default_rng(0).uniform(1, 9, (3, 5, 2)).round(2)
    closing = getattr(values, statistic)(axis=1, keepdims=True).round(2)
    table = pd.DataFrame(np.hstack([values, closing]).reshape(-1, 2), columns=["dose", "y"])
    table["site"] = (["a"] * 5 + [label]) * 3
    notes = read(table.to_csv(index=False), ["dose", "y"]).attrs["notes"]
    assert "line 7, 13, 19 equals the total or mean of the block" in notes


@pytest.mark.parametrize("scale", [1, 3, 10, 100])
@pytest.mark.parametrize("names", [["y"], ["dose", "y"]])
def test_data_are_seldom_taken_for_subtotals(read, scale, names):
    samples = np.random.default_rng(0).poisson(scale, (40, 30, 2))
    files = [pd.DataFrame(rows, columns=["dose", "y"]).to_csv(index=False) for rows in samples]
    assert not any("block" in read(file, names).attrs["notes"] for file in files)


def test_no_line_is_said_to_be_both_read_and_skipped(read, trial):
    described = pd.concat([trial[["dose", "y"]], trial[["dose", "y"]].describe()])
    table = read(described.to_csv(), ["dose", "y"])
    assert len(table) == len(trial) and "read as data" not in table.attrs["notes"]


def test_a_total_under_a_row_with_no_numbers_is_still_left_out(read, trial):
    totals = f",{trial.dose.sum():.2f},{trial.y.sum():.2f}\n"
    table = read(trial.to_csv(index=False) + "North,,\n" + totals)
    assert table.y.max() == trial.y.max() and "skipped" in table.attrs["notes"]
