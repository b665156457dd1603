"""From cells to numbers and categories."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jkpaper.analysis.tables import FileOptions, read_table
from jkpaper.stats.formula.names import find_column
from tests.analysis.tables.samples import CLEAN


@pytest.mark.parametrize(
    "mark", ["", "NA", "NaN", ".", ".a", "#N/A", "#DIV/0!", "<NA>", "n/a", " NA "]
)
def test_missing_value_marks(read, mark):
    assert np.isnan(read(CLEAN.replace("980.5", mark))["y"]).tolist() == [False, True, False]


def test_categories_that_differ_only_in_case_are_pointed_out(read):
    assert "oslo, Oslo" in read(CLEAN.replace("Zürich", "oslo")).attrs["notes"]


def test_none_is_a_category(read):
    assert read(CLEAN.replace("Zürich", "None"))["site"].tolist() == ["None", "Oslo", "Oslo"]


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

    assert "read as a category" in read(content(10), ["x", "y"]).attrs["notes"]
    with pytest.raises(ValueError, match="remove units or convert dates"):
        read(content(11), ["x", "y"])


@pytest.mark.parametrize(
    "label", ["s{}", "Site {}", "Marker {}", "P-{}", "{}-99", "{}+ years", "{}th"]
)
def test_numbered_names_are_categories(read, label):
    content = "x,y\n" + "".join(f"{label.format(10 + k)},{k % 3}\n" for k in range(12))
    assert not read(content, ["x", "y"]).attrs["notes"]


@pytest.mark.parametrize(("n_dates", "warned"), [(2, False), (3, True)])
def test_labels_are_questioned_if_most_are_dates(read, n_dates, warned):
    labels = [f"Jan-{k}" for k in range(n_dates)] + ["a", "b"]
    table = read("x,y\n" + "".join(f"{label},1\n" for label in labels), ["x", "y"])
    assert ("read as a category" in table.attrs["notes"]) == warned


@pytest.mark.parametrize(("n_words", "named"), [(8, "'a' is not a number"), (9, "'7' is a number")])
def test_in_a_mixed_column_the_rare_kind_is_named(read, n_words, named):
    with pytest.raises(ValueError, match=named):
        read("x,y\n" + "".join(f"{x},1\n" for x in "abcdefghi"[:n_words] + "78"), ["x", "y"])


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["12%", "5 %"], [0.12, 0.05], "line 2, column 'x': '12%' was read as 0.12"),
        (["0.5", "1,250"], [0.5, 1250], "line 3, column 'x': '1,250' was read as 1250"),
        (["0,5", "1.250"], [0.5, 1250], "line 3, column 'x': '1.250' was read as 1250"),
        (["1,250.5", "1,250,000"], [1250.5, 1250000], ""),
        (["$1.5", "2", "2.5-", "'3", '="4"'], [1.5, 2, -2.5, 3, 4], ""),
    ],
)
def test_a_reading_that_could_surprise_is_shown(read, cells, values, note):
    table = read("x\ty\n" + "".join(f"{cell}\t1\n" for cell in cells), ["x", "y"])
    assert table.x.tolist() == values and table.attrs["notes"] == note


@pytest.mark.parametrize(("cell", "fault"), [("€2", "unit"), ("(2", "not a"), ("2)", "not a")])
def test_amounts_that_do_not_go_together(read, cell, fault):
    with pytest.raises(ValueError, match=f"line 3.*{fault}"):
        read(f"x,y\n$1,1\n{cell},2\n", ["x", "y"])


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (["10", "2.5", "5", "5.0"], ["2.5", "5", "5", "10"]),
        (["10", "2,5", "5"], ["2,5", "5", "10"]),
        (["1", "1.0", "-2"], ["-2", "1", "1"]),
        (["007", "7"], ["007", "7"]),
        (["1234567890123456", "7"], ["1234567890123456", "7"]),
        (["123456789012345", "7"], [7, 123456789012345]),
        (["none", "5"], ["5", "none"]),
    ],
)
def test_a_category_of_numbers_is_in_their_order_unless_they_are_identifiers(read, cells, levels):
    table = read("x;y\n" + "".join(f"{cell};1\n" for cell in cells), ["x", "y"], categories=["x"])
    assert table.x.sort_values().tolist() == levels and not table.attrs["notes"]
    assert (table.x.dtype == "Int64") == all(isinstance(level, int) for level in levels)


def test_categories_that_are_one_number_are_pointed_out(read):
    table = read("x,y\n1.1,1\n1.2,2\n1.10,3\n", ["x", "y"], categories=["x"])
    assert table.attrs["notes"].endswith("joins categories: 1.1, 1.10")


def test_whole_numbers_that_are_one_are_pointed_out_too(read):
    table = read("x,y\n1E2,1\n10E1,2\n3,3\n3.0,4\n", ["x", "y"], categories=["x"])
    assert table.attrs["notes"].endswith("joins categories: 1E2, 10E1")


@pytest.mark.parametrize("cells", [["0", "5%", "10%"], ["(1)", "1-", "2"], ["$5", "€5", "6"]])
def test_a_category_with_signs_keeps_its_labels(read, cells):
    table = read("x,y\n" + "".join(f"{cell},1\n" for cell in cells), ["x", "y"], categories=["x"])
    assert table.x.tolist() == cells


UNUSED = [
    b'"1,2"',
    b'"1.234,5"',
    b"3.1.2024",
    b'"see; a, b"',
    b"caf\xe9 \x81\xff",
    b'5" pipe',
    b"N",
    b"",
]


@pytest.mark.parametrize("cell", UNUSED)
@pytest.mark.parametrize("line", [b"%b,%b\n", b"%b\t%b\n"])
def test_a_column_that_is_not_used_changes_nothing(read, cell, line):
    rows = ["größe,site", "1.386,Zürich", "1.974,Oslo", "7.030,Oslo"]
    rows = [row.encode().replace(b",", line[2:3]) for row in rows]
    for pairs in (zip(rows, [b"note"] + [cell] * 3), zip([b"note"] + [cell] * 3, rows)):
        table = read(b"".join(line % pair for pair in pairs), ["größe", "site"])
        assert table.to_numpy().tolist() == [[1.386, "Zürich"], [1.974, "Oslo"], [7.03, "Oslo"]]
        assert not table.attrs["notes"]


def test_only_a_used_column_of_numbers_settles_the_decimal_mark(read):
    content = "x;y;z\n1,250;1;0,5\n2,125;2;0,7\n"
    assert read(content, ["x", "z"]).x.tolist() == [1.25, 2.125]
    for names in (["x", "y"], ["x", "z"]):
        with pytest.raises(ValueError, match="--decimal"):
            read(content, names, categories=["z"])
