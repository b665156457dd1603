"""What `Report` does when a result moves, and the scorecard that it ends with."""

import math

import pandas as pd
import pytest

from jkpaper.audit import Audit, AuditError
from jkpaper.report import run, sources
from jkpaper.report.notebook import Report
from jkpaper.report.scorecard import as_markdown, scorecard

MOVES = {
    "no longer true: it holds": lambda report: report.expect([True, False], "it holds"),
    "the text says 0.5, and the result is 0.56": lambda report: report.quote({"0.5": 0.56}),
    "the package gives the same sums": lambda report: report.agree([1, 2], [1, 2.001], "sums"),
    "04_jewls no longer shows this: all is well": lambda report: report.rests_on(
        "04_jewls", "all is well"
    ),
}


@pytest.mark.parametrize("message", MOVES)
def test_a_move_stops_a_pinned_run_and_is_shown_to_a_reader_who_edits(monkeypatch, message):
    with pytest.raises(AuditError, match=f"(?s){message}.*JupyterLab"):
        MOVES[message](Report("01_sbp_age", seed=1))
    shown = []
    monkeypatch.setattr(run, "run_by_hand", lambda: True)
    monkeypatch.setattr(Report, "say", lambda self, text: shown.append(text))
    MOVES[message](Report("01_sbp_age", seed=1))
    assert len(shown) == 1 and message.split(": ")[-1] in shown[0]


@pytest.mark.parametrize(
    "holds", ["it holds", math.nan, (x for x in [False]), pd.Series([False]).all]
)
def test_what_is_neither_true_nor_false_proves_nothing(holds):
    with pytest.raises(TypeError, match="true or false"):
        Report("01_sbp_age").expect(holds, "it holds")


def test_nothing_to_compare_proves_nothing():
    report = Report("01_sbp_age")
    report.expect(pd.DataFrame({"a": [True]}, dtype=object), "any array of truths will do")
    for check in (lambda: report.expect([], "it holds"), lambda: report.agree([], [], "sums")):
        with pytest.raises(AuditError):
            check()


def test_a_second_table_of_one_name_does_not_replace_the_first(monkeypatch, tmp_path):
    monkeypatch.setenv("JKPAPER_OUT", str(tmp_path))
    report = Report("01_sbp_age")
    report.table(pd.DataFrame({"a": [1]}), name="copied", caption="The first.")
    with pytest.raises(ValueError, match="both named 'copied'"):
        report.table(pd.DataFrame({"a": [2]}), name="copied", caption="The second.")


def test_streams_differ_by_seed_and_by_name():
    first, second = Report("01_sbp_age", seed=1), Report("01_sbp_age", seed=2)
    assert len({tuple(r.stream(name)) for r in (first, second) for name in "ab"}) == 4


def test_planted_errors_are_caught_only_where_the_check_is_sharp(tmp_path):
    rows = ["T,sharp,value,1.000,matches,,", "T,blunt,value,2.000,close,,Loose."]
    (tmp_path / "printed.csv").write_text(
        "\n".join(["table,row,column,printed,verdict,value,note", *rows])
    )
    audit = Audit(tmp_path / "printed.csv")
    audit.check("T", {"sharp": 1, "blunt": 2.01}, close={"blunt": 0.05})
    assert [(trial["caught"], trial["tried"]) for trial in audit.planted] == [(2, 4), (4, 4)]


def test_the_scorecard_keeps_the_kinds_apart_and_counts_slips():
    rows = [
        ("fox1978", "Table 4.1", "explained", "A sign: here"),
        ("fox1978", "Table 4.1", "explained", "A sign: there"),
        ("fox1978", "Table 4.1", "close", ""),
        ("fox1978", "Table 5.1", "differs", ""),
        ("fox1978", "Table 5.1", "fitted", ""),
        ("fox1978", "Table 5.1", "fitted", ""),
        ("fox1978", "Table 4.1", "likely", ""),
        ("kleijnen1987", "Table 2", "consistent", ""),
        ("kleijnen1987", "Table 2", "illegible", ""),
    ]
    trial = {"evidence": "Asterisks", "error": "flips", "caught": 1, "tried": 4}
    claims = pd.DataFrame(rows, columns=["paper", "table", "verdict", "note"])
    card = scorecard(claims, [{"paper": "kleijnen1987", "planted": [trial]}])
    assert as_markdown(card).splitlines()[2:] == [
        "| Recomputed exactly | 4 | 1 | 0 | 2, by 1 slip | 1 | 0 |",
        "| Simulated numbers | 3 | 0 | 2 | 0 | 0 | 1 |",
        "| Asterisks | 2 (1 illegible) | as a whole | 0 | 0 | 0 | 0 |",
        "",
        "To see how sharp the checks are, we planted errors in the printed results.",
        "",
        "- Asterisks: the checks caught 25% of flips.",
    ]


def test_exhibits_come_from_the_run_with_their_sections():
    first = {
        "exhibit": "Table 1",
        "file": "tables/01_sbp_age/table_1.csv",
        "section": "Table 1: the data",
    }
    assert sources.exhibits("01_sbp_age")[0] == first and sources.paper_of("01_sbp_age") == "akpos"
