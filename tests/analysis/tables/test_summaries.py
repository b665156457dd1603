"""A row goes as a summary on two signs, and is pointed out on one."""

import itertools

import numpy as np
import pandas as pd
import pytest

DOUBT = "looks like a total"


def with_rows(trial, statistics, labels, digits=2):
    closing = trial[["dose", "y"]].agg(statistics).round(digits).assign(site=labels)
    return pd.concat([trial, closing]).to_csv(index=False)


@pytest.mark.parametrize("units", [1, 1e3, -1])
@pytest.mark.parametrize(
    ("statistics", "labels", "digits"),
    [
        (["sum"], "", 2),
        (["sum"], "Total (n = 30)", 2),
        (["mean"], "", 14),
        (["mean"], "Overall", 2),
        (["mean", "std"], ["Mean", "SD"], 3),
        (["mean", "std"], ["Keskiarvo", "Keskihajonta"], 1),
        (["std"], "SD", 3),
        (["sem"], "SE", 3),
        (["median"], "Median", 0),
        (["min", "max"], ["Min", "Max"], 2),
        (["mean", "std", "sem"], ["Average", "Standard deviation", "95% CI"], 0),
        (["count", "mean", "var", "min", "median", "max"], ["N", "", "", "", "", ""], 3),
    ],
)
def test_closing_summaries_go_in_any_units(read, trial, statistics, labels, digits, units):
    trial = trial.assign(dose=(trial.dose * units).round(2), y=(trial.y * units).round(2))
    table = read(with_rows(trial, statistics, labels, digits))
    assert table.y.tolist() == trial.y.tolist()
    assert table.attrs["notes"].startswith("skipped line 32") and DOUBT not in table.attrs["notes"]


@pytest.mark.parametrize(
    "label",
    ["Mittelwert", "MOYENNE", "Média", "Promedio:", "Średnia", "Среднее", "平均", "Grand mean"],
)
def test_labels_in_other_languages(read, trial, label):
    assert len(read(with_rows(trial, ["mean"], label))) == 30


@pytest.mark.parametrize(
    ("statistics", "labels", "lines"),
    [
        (["mean"], "", "32"),
        (["mean"], "centre", "32"),
        (["max"], "Max", "32"),
        (["std"], "Total", "32"),
        (["sem"], "Median", "32"),
        (["count", "mean", "sem"], "", "32, 33, 34"),
    ],
)
def test_one_sign_is_a_warning(read, trial, statistics, labels, lines):
    table = read(with_rows(trial, statistics, labels))
    assert len(table) == 30 + len(statistics) and f"line {lines} {DOUBT}" in table.attrs["notes"]


@pytest.mark.parametrize("label", ["SD", "SE", "N", "MAX", "Min", "CV", "Stanford", "Varna"])
@pytest.mark.parametrize("count", [1, 2, 15])
def test_a_code_is_no_sign(read, trial, label, count):
    trial = trial.assign(site=[*trial.site[:-count], *[label] * count])
    table = read(trial.to_csv(index=False))
    assert len(table) == 30 and not table.attrs["notes"]


def test_a_label_that_other_rows_have_is_no_sign(read, trial):
    trial = trial.replace("North", "Average")
    assert not read(trial.to_csv(index=False)).attrs["notes"]
    assert len(read(with_rows(trial, ["mean"], "Average"))) == 31


def test_a_code_beside_one_number_that_it_names_is_one_sign(read, trial):
    table = read(trial.to_csv(index=False) + f"SD,{trial.dose.std():.2f},47.11")
    assert len(table) == 31 and f"line 32 {DOUBT}" in table.attrs["notes"]


def test_sweden_stays_above_a_total(read, trial):
    trial = trial.assign(site=[*trial.site[:-1], "SE"])
    assert read(with_rows(trial, ["sum"], "Total")).site.iloc[-1] == "SE"


def test_a_summary_that_data_follows_stays(read, trial):
    table = read(with_rows(trial, ["mean"], "Mean") + f"North,{trial.dose.min()},{trial.y.max()}")
    assert len(table) == 32 and f"line 32 {DOUBT}" in table.attrs["notes"]


@pytest.mark.parametrize("place", [0, 4, 8])
@pytest.mark.parametrize("label", ["9", "", "centre"])
@pytest.mark.parametrize("units", [1, 0.01, 1000])
def test_a_centre_point_stays_even_if_its_response_is_the_mean(read, place, label, units):
    corners = np.array([*itertools.product([5, 10], [0.25, 0.5], [15, 30])]) * units
    runs = np.column_stack([corners, [47, 54, 53, 61, 58, 65, 67, 75]])
    table = pd.DataFrame(np.insert(runs, place, runs.mean(axis=0), axis=0), columns=[*"abcy"])
    table.insert(0, "run", np.insert(np.array([*"12345678"], object), place, label))
    assert len(read(table.to_csv(index=False), [*"abcy"])) == 9


@pytest.mark.parametrize("units", [1, 1e-6, 1e6])
@pytest.mark.parametrize(("first", "goes"), [(3, False), (3.5, True)])
def test_a_bare_total_goes_if_over_three_times_any_row(read, units, first, goes):
    x = np.array([first, 2, 3, 4]) * units
    table = pd.DataFrame({"x": [*x, x.sum()], "y": [1, -1, 2, 4, 6]})
    found = read(table.to_csv(index=False), ["x", "y"])
    assert len(found) == 5 - goes and (DOUBT in found.attrs["notes"]) != goes


@pytest.mark.parametrize(("digits", "goes"), [(1, False), (5, True)])
def test_a_bare_total_beside_a_mean(read, trial, digits, goes):
    row = f",{trial.dose.mean():.{digits}f},{trial.y.sum():.2f}"
    assert len(read(trial.to_csv(index=False) + row)) == 31 - goes


@pytest.mark.parametrize(("digits", "goes"), [(3, False), (4, True)])
def test_a_bare_mean_goes_if_it_has_two_more_decimals(read, trial, digits, goes):
    assert len(read(with_rows(trial.head(29), ["mean"], "", digits))) == 30 - goes


def test_one_column_cannot_tell_a_total_or_a_filled_in_mean_from_data(read, trial):
    for statistic in ("sum", "mean"):
        table = read(with_rows(trial, [statistic], "North", 9), ["site", "y"])
        assert len(table) == 31 and DOUBT in table.attrs["notes"]


@pytest.mark.parametrize("units", [1, 1e6])
@pytest.mark.parametrize(("error", "close"), [(0.0009, True), (0.0011, False), (-0.0011, False)])
def test_a_total_beside_a_rate_may_be_off_by_a_thousandth(read, trial, units, error, close):
    trial = trial.assign(dose=trial.dose * units)
    lines = trial.to_csv(index=False).splitlines()
    row = f",{trial.dose.sum() * (1 + error):.3f},47.11"
    assert len(read("\n".join([*lines, "Total" + row]))) == 31 - close
    for place in (1, 12, 31):
        notes = read("\n".join([*lines[:place], "World" + row, *lines[place:]])).attrs["notes"]
        assert (f"line {place + 1} {DOUBT}" in notes) == close


@pytest.mark.parametrize(
    ("mean", "goes"), [("2.3", True), ("2.2", False), ("2.33", True), ("2.35", False)]
)
def test_numbers_agree_to_the_digits_that_they_have(read, mean, goes):
    assert len(read(f"site,y\na,1\nb,2\nc,4\nMean,{mean}\n", ["site", "y"])) == 4 - goes


@pytest.mark.parametrize(
    ("last", "goes"),
    [("Mean,2,3", False), ("Mean,2,3.1", True), ("Median,2,3", True), ("Var,1,4.3", False),
     ("Variance,1,4.3", True), ("SE,0.6,1.2", True), ("Mean,2,", False)],
)  # fmt: skip
def test_numbers_that_other_rows_have_are_no_second_sign(read, last, goes):
    table = read(f"site,dose,y\na,1,1.1\nb,2,3\nc,3,5.25\n{last}\n")
    assert len(table) == 4 - goes and (DOUBT in table.attrs["notes"]) != goes


@pytest.mark.parametrize(("last", "warned"), [("2.5,3.5", True), ("2.5,4", False)])
def test_a_bare_mean_is_in_doubt_if_two_of_its_numbers_are_new(read, last, warned):
    table = read(f"x,y\n1,1\n2,4\n3,3\n4,6\n{last}\n", ["x", "y"])
    assert len(table) == 5 and (DOUBT in table.attrs["notes"]) == warned


@pytest.mark.parametrize("series", [np.arange(3000), 2 ** np.arange(14), [1, *2 ** np.arange(20)]])
def test_a_series_that_counts_or_sums_itself_is_data(read, series):
    table = pd.DataFrame({"x": series, "y": series})
    assert len(read(table.to_csv(index=False), ["x", "y"])) == len(series)


def test_coarse_data_that_end_in_a_code_lose_no_row(read):
    rng = np.random.default_rng(0)
    for label in ["SD", "SE", "N", "Max", "Min", "Total", "x"] * 6:
        counts = rng.poisson(rng.choice([0.3, 1, 3]), (rng.integers(8, 30), 2))
        table = pd.DataFrame(counts, columns=["dose", "y"]).assign(site="a")
        table.loc[len(table) - 1, "site"] = label
        assert len(read(table.to_csv(index=False))) == len(table)


@pytest.mark.parametrize(
    "ending", ["Mean,3.67\nSt. dev.,1.53", "Summary rows:\nMean ± SD,3.7 ± 1.5"]
)
def test_labels_and_notes_in_a_column_of_numbers(read, ending):
    assert read(f"dose,y\n1,2\n2,5\n3,4\n{ending}\n", ["dose", "y"]).dose.tolist() == [1, 2, 3]


def test_what_describe_appends(read, trial):
    described = pd.concat([trial[["dose", "y"]], trial[["dose", "y"]].describe()])
    table = read(described.to_csv(), ["dose", "y"])
    assert len(table) == len(trial) and DOUBT not in table.attrs["notes"]


def test_a_row_with_no_numbers_is_neither_a_summary_nor_hides_one(read, trial):
    totals = f",{trial.dose.sum():.2f},{trial.y.sum():.2f}\n"
    assert list(read(trial.to_csv(index=False) + "North,,\n" + totals).index[-2:]) == [31, 32]


@pytest.mark.parametrize(
    ("statistic", "label", "lines"),
    [("sum", "", "5"), ("sum", "a Ergebnis", "5, 9"), ("mean", "Mean", "5, 9"), ("sum", "Subtotal", "5, 9")],
)  # fmt: skip
def test_subtotals_stay_and_are_pointed_out(read, statistic, label, lines):
    values = np.random.default_rng(0).uniform(1, 9, (2, 3, 2)).round(2)
    closing = getattr(values, statistic)(axis=1, keepdims=True).round(2)
    table = pd.DataFrame(np.hstack([values, closing]).reshape(-1, 2), columns=["dose", "y"])
    table["site"] = (["a"] * 3 + [label]) * 2
    found = read(table.to_csv(index=False), ["dose", "y"])
    assert len(found) == 8 and f"line {lines} {DOUBT}" in found.attrs["notes"]


@pytest.mark.parametrize(
    "rows", ["1,2 2,3 3,5", "1,0 1,0 1,0 3,0", "1,1 1,1 1,1 3,4", "1,1 0,0 0,0 1,1"]
)
def test_what_only_resembles_a_subtotal(read, rows):
    assert not read("\n".join(["x,y", *rows.split(), "7,9", "6,8"]), ["x", "y"]).attrs["notes"]


def test_percentages_do_not_label_the_rows_under_a_subtotal(read):
    rows = (
        "a,11%,1,2.1 b,12%,2,3.9 c,13%,3,6.2 d,18%,4,8.4 Total,54%,10,20.6 e,14%,5,9.7 f,15%,6,12.2"
    )
    table = read("\n".join(["site,share,dose,y", *rows.split()]), ["dose", "y"])
    assert table.dose.tolist() == [1, 2, 3, 4, 10, 5, 6] and DOUBT in table.attrs["notes"]


@pytest.mark.parametrize("label", ["CV%", "%RSD", "CV (%)", "Skewness", "Mode", "Gini"])
def test_a_statistic_that_is_not_checked_goes_under_a_mean_if_it_is_known(read, trial, label):
    table = read(with_rows(trial, ["mean", "sem"], ["Mean", "SEM"]) + f"{label},0.123,0.456")
    if label == "Gini":
        assert len(table) == 33 and f"line 32, 33 {DOUBT}" in table.attrs["notes"]
    else:
        assert table.y.tolist() == trial.y.tolist()


@pytest.mark.parametrize("label", ["Range", "Geomean"])
def test_alone_it_stays_with_a_warning(read, trial, label):
    table = read(trial.to_csv(index=False) + f"{label},9.1,41.2")
    assert len(table) == 31 and f"line 32 {DOUBT}" in table.attrs["notes"]


def population_sd(column):
    return column.to_numpy().std()


@pytest.mark.parametrize(
    ("statistics", "labels"),
    [([population_sd], "SD"), (["mean", population_sd], ""), (["std", "mean"], "")],
)
def test_either_standard_deviation_goes_in_either_place(read, trial, statistics, labels):
    assert len(read(with_rows(trial.head(29), statistics, labels, 6))) == 29


@pytest.mark.parametrize(
    ("statistics", "labels", "digits", "more"),
    [
        (["min", "max", "mean"], "", 3, ""),
        (["mean", "std"], ["M", "SD"], 1, ""),
        (["mean", "std"], ["Avg", "SD"], 2, "LOD,0.01,0.02"),
        (["mean", "std"], "", 3, ",0.54,0.19"),
    ],
)
def test_summaries_that_cannot_go_are_pointed_out(read, trial, statistics, labels, digits, more):
    table = read(with_rows(trial.head(29), statistics, labels, digits) + more)
    assert len(table) > 29 and "line 31, 32" in table.attrs["notes"]


@pytest.mark.parametrize("label", ["Avg", "Sum", "SEM", "合計"])
def test_a_short_word_that_is_no_code_is_pointed_out_anywhere(read, trial, label):
    table = read(trial.assign(site=[label, *trial.site[1:]]).to_csv(index=False))
    assert len(table) == 30 and f"line 2 {DOUBT}" in table.attrs["notes"]


@pytest.mark.parametrize(
    ("label", "statistic", "columns", "goes"),
    [("Media", "mean", ["y"], False), ("Mean Girls", "mean", ["y"], False),
     ("Total", "mean", ["y"], False), ("Total protein", "mean", ["y"], False),
     ("Mean", "mean", ["y"], True), ("Mean (n = 3)", "mean", ["y"], True),
     ("Total", "sum", ["y"], True), ("Media", "mean", ["dose", "y"], True)],
)  # fmt: skip
def test_a_label_that_may_be_a_name_needs_two_means(read, trial, label, statistic, columns, goes):
    table = read(with_rows(trial.head(3), [statistic], label), ["site", *columns])
    assert len(table) == 4 - goes and (DOUBT in table.attrs["notes"]) != goes


@pytest.mark.parametrize("label", ["Ø", "Avg Joe", "The Average Joe", "No Mean City"])
def test_a_code_or_a_name_stays_though_its_number_is_the_mean(read, label):
    table = read(f"site,y\nN,11\nS,18\nV,16\n{label},15", ["site", "y"])
    assert len(table) == 4 and DOUBT in table.attrs["notes"]


@pytest.mark.parametrize("label", ["Average score", "Avg score", "Class avg", "Ø", "All"])
def test_other_names_for_a_mean(read, trial, label):
    assert len(read(with_rows(trial, ["mean"], label))) == 30
    table = read(trial.assign(site=[*trial.site[:-1], label]).to_csv(index=False))
    assert len(table) == 30


@pytest.mark.parametrize("third", ["0.333", repr(1 / 3)])
@pytest.mark.parametrize("replicates", [1, 3])
def test_a_mixtures_centroid_stays_even_if_its_response_is_the_mean(read, third, replicates):
    blends = ["1,0,0,6", "0,1,0,8", "0,0,1,4", "0.5,0.5,0,7", "0.5,0,0.5,5", "0,0.5,0.5,6"]
    rows = ["a,b,c,y", *blends, *[f"{third},{third},{third},6"] * replicates]
    assert len(read("\n".join(rows), [*"abcy"])) == 6 + replicates


@pytest.mark.parametrize("columns", [["dose", "y"], ["site", "y"]])
@pytest.mark.parametrize(
    ("statistics", "labels", "digits", "lines"),
    [(["sum"], "", 2, "32"), (["mean"], "", 9, "32"), (["mean", "std"], ["Mean", "SD"], 2, "32, 33")],
)  # fmt: skip
def test_skipping_a_row_hides_no_summary(read, trial, columns, statistics, labels, digits, lines):
    text = with_rows(trial, statistics, labels, digits)
    table = read(text, columns, skip=[trial.y.argmax() + 2])
    assert len(table) == 29 + len(statistics) and f"line {lines} {DOUBT}" in table.attrs["notes"]


@pytest.mark.parametrize("units", [1, 1e6])
@pytest.mark.parametrize(
    ("last", "warned"), [([13, 19], True), ([13, 18], False), ([12, 19], False)]
)
def test_a_last_row_is_in_doubt_if_all_of_it_is_over_three_times_any(read, units, last, warned):
    table = pd.DataFrame([[1, 2], [2, 1], [4, 6], [3, 4], last], columns=["x", "y"]) * units
    found = read(table.to_csv(index=False), ["x", "y"])
    assert len(found) == 5 and (DOUBT in found.attrs["notes"]) == warned


def test_a_label_alone_costs_no_row_when_no_column_has_numbers(read):
    table = read("site,y\na,TRUE\nb,FALSE\nTotal,TRUE\n", ["site", "y"])
    assert len(table) == 3 and DOUBT in table.attrs["notes"]


def test_a_whole_mean_of_numbers_with_decimals_goes(read):
    assert len(read("site,dose,y\na,7.1,3.5\nb,8.4,4.4\nc,8.6,4.2\nMean,8,4\n")) == 3


def test_one_number_beside_a_code_is_one_sign(read):
    table = read("site,y\nDK,1.2\nFI,2.1\nNO,2.9\nSE,0.5\n", ["site", "y"])
    assert len(table) == 4 and DOUBT in table.attrs["notes"]


def test_sorted_ratings_are_not_taken_for_minima_and_medians(read):
    rng = np.random.default_rng(0)
    tables = [pd.DataFrame(rng.integers(1, 6, (12, 2)), columns=["x", "y"]) for _ in range(20)]
    for table in tables:
        assert not read(table.sort_values(["x", "y"]).to_csv(index=False), ["x", "y"]).attrs[
            "notes"
        ]
