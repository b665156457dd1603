"""The quick way of reading a long file must give what the careful one does."""

import numpy as np
import pandas as pd
import pytest

from jkpaper.analysis import tables
from jkpaper.analysis.tables import regular
from tests.analysis.tables.samples import FORMS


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
     ("site,dose,y", False), ('"two\nlines",1,2', False), ("Subtotal,1,2", True), ("East,5%,2", False),
     ("East,Inf,1", True), (",,", False), ("Mean,1,2", True), (r'"a \"b\", c",1,2', False)],
)  # fmt: skip
def test_one_odd_line_deep_in_a_long_file(read, trial, monkeypatch, line, quick):
    lines = pd.concat([trial] * 170).to_csv(index=False).splitlines()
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
    long = pd.concat([trial] * 170)
    table = read((above + long.to_csv(index=False)).replace("\n", ending).encode())
    np.testing.assert_allclose(table.y, long.y)
    assert table.index[0] == above.count("\n") + 2


@pytest.mark.parametrize("last", ["Total,{},{}", "Source: our lab,,", "SE,1,2", "East,1,"])
def test_the_last_line_of_a_long_file(read, trial, monkeypatch, last):
    long = pd.concat([trial] * 3)
    content = long.to_csv(index=False) + last.format(*long[["dose", "y"]].sum().round(2))
    careful = read(content)
    monkeypatch.setattr(regular, "FEWEST_LINES", 0)
    quick = read(content)
    pd.testing.assert_frame_equal(quick, careful)
    assert quick.attrs == careful.attrs and len(quick) == 90 + last.startswith(("SE", "East"))


def test_skip_applies_to_a_long_file(read, trial):
    table = read(pd.concat([trial] * 170).to_csv(index=False), skip=["100-5000"])
    assert list(table.index) == [*range(2, 100), *range(5001, 5102)]


@pytest.mark.parametrize("categories", [[], ["x"]])
@pytest.mark.parametrize("cells", ["2.50 5 10", "007 7 12", "1 2 NA", "TRUE FALSE", "inf 1.5 2"])
def test_cells_that_pandas_would_convert_are_read_as_written(read, monkeypatch, cells, categories):
    content = "x,y\n" + "".join(f"{cell},{k % 7}.5\n" for k, cell in enumerate(cells.split() * 9))
    careful = read(content, ["x", "y"], categories=categories)
    monkeypatch.setattr(regular, "FEWEST_LINES", 0)
    monkeypatch.setattr(tables, "collect", None)
    pd.testing.assert_frame_equal(read(content, ["x", "y"], categories=categories), careful)


def test_truths_that_begin_late_stay_words(read):
    table = read("b,y\n" + ",1\n" * 100 + "True,2\nFalse,3\n" * 2500, ["b", "y"])
    assert set(table.b.dropna()) == {"True", "False"}


def test_the_delimiter_may_first_appear_after_many_skipped_lines(read):
    table = read("a long line of notes\n" * 2000 + "x,y\n1,2\n3,5\n", ["x", "y"], skip=["1-2000"])
    assert table.y.tolist() == [2, 5]


@pytest.mark.parametrize("used", [["dose", "y"], ["site", "dose", "y"]])
def test_a_long_files_label_may_be_in_any_column(read, trial, monkeypatch, used):
    table = trial.assign(remark=["", "7", "late"] * 10)[["remark", "site", "dose", "y"]]
    content = table.to_csv(index=False) + f" Mean ,SE,{trial.dose.mean():.2f},{trial.y.mean():.2f}"
    careful = read(content, used)
    monkeypatch.setattr(regular, "FEWEST_LINES", 0)
    monkeypatch.setattr(tables, "collect", None)
    quick = read(content, used)
    pd.testing.assert_frame_equal(quick, careful)
    assert quick.attrs == careful.attrs and len(quick) == 30
