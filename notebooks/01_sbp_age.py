# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Blood pressure and age: the jackknife of a straight line
#
# How much does a fitted line depend on any one patient, and what does that say about its standard
# errors?
#
# > E. P. Akpos, R. Bekesuoyeibo and I. Okenwe, *Jackknife Algorithm on Linear Regression
# > Estimation*. Our copy gives no journal or year.
#
# The paper regresses the blood pressure of 30 patients on their age, and applies the jackknife to
# the line and to the correlation. It prints its data, so every number can be recomputed.
#
# **What we found.**
#
# - The regression, the fits without each patient and the pseudovalues all reproduce. Five averages
#   at the foot of the tables are slightly off, and we could not find out why.
# - The final standard errors are not the paper's formula applied to the 30 patients. They are
#   averages of that formula over the 30 samples of 29, a jackknife *within* the jackknife. Applied
#   once it gives 3.681 for the intercept and 0.1345 for the slope, about 2% less than printed,
#   which changes no conclusion.
# - The paper gives the correlation a bias of 0.00042 and concludes that it overestimates. Its
#   formula for a coefficient's bias, applied to our recomputed correlations, gives −0.0069, which
#   points the other way.
# - Seven consecutive records appear twice in the data. Without the repeats the slope is 1.03,
#   against 0.96. Blood pressure rises with age either way.
#
# The code that carries the argument is shown. The code that draws, and that checks each number in
# the text, is folded away.

# %% tags=["parameters"]
seed = 1
samples = 20_000  # simulated samples, to see how the two standard errors usually compare

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
from pandas import DataFrame, Series
from scipy import stats

import jkpaper as jk
from jkpaper.papers.akpos import study, tables
from jkpaper.report import style
from jkpaper.report.notebook import Report

report = Report("01_sbp_age", paper="akpos", seed=seed, samples=samples)
audit = report.audit

# %% [markdown]
# ## The method
#
# The jackknife asks how much an estimate would change if one observation were left out. We write it
# out here in full, under the paper's equation numbers, and try each step on the first five
# patients. For each patient the data have the systolic blood pressure, `sbp`, and the age in years.

# %%
data = jk.load_dataset("sbp_age")
five = data.head(5)
five

# %% [markdown]
# The estimate, $\hat\beta$, is the pair of coefficients of the least-squares line.


# %%
def line(patients: DataFrame) -> Series:
    """The least-squares intercept and slope of blood pressure on age."""
    slope, intercept = np.polyfit(patients.age, patients.sbp, deg=1)
    return Series({"Intercept": intercept, "age": slope})


line(five).round(3)

# %% [markdown]
# Now fit the line $n$ more times, leaving out patient $i$ to get $\hat\beta_{(i)}$. We call these
# the *delete-one* fits. Nothing in the loop is special to a line, so it takes any statistic.


# %%
def delete_one(statistic: Callable, patients: DataFrame) -> DataFrame:
    """The statistic without each patient in turn, with a row for each patient left out."""
    return DataFrame({i: statistic(patients.drop(i)) for i in patients.index}).T


delete_one(line, five).round(3)

# %% [markdown]
# The paper takes the mean of these fits as its jackknife estimate,
#
# $$\hat\beta_{(\cdot)} = \frac{1}{n}\sum_i \hat\beta_{(i)} . \tag{1}$$
#
# How far that mean lies from $\hat\beta$ gives an estimate of the bias, and how widely the fits
# scatter gives an estimate of the variance:
#
# $$\text{bias} = (n-1)(\hat\beta_{(\cdot)} - \hat\beta), \tag{3}$$
#
# $$\text{var} = \frac{n-1}{n}\sum_i (\hat\beta_{(i)} - \hat\beta_{(\cdot)})^2 . \tag{4}$$
#
# The factors $n-1$ are there because fits that share all but one patient differ far less than fits
# to fresh samples would.


# %%
def jackknife(statistic: Callable, patients: DataFrame) -> DataFrame:
    """Equations (1), (3) and (4), with a row for each component of the statistic."""
    n = len(patients)
    deleted = delete_one(statistic, patients)
    average = deleted.mean()
    bias = (n - 1) * (average - statistic(patients))
    variance = (n - 1) / n * ((deleted - average) ** 2).sum()
    return DataFrame({"average": average, "bias": bias, "standard error": np.sqrt(variance)})


jackknife(line, five).round(3)

# %% [markdown]
# The paper's 95% interval is centred on the average, and takes Student's $t$ with $n - p$ degrees
# of freedom, where $p = 2$ is the number of coefficients:
#
# $$\hat\beta_{(\cdot)} \pm t_{n-p,\,0.975} \sqrt{\text{var}} . \tag{5}$$


# %%
def with_interval(summary: DataFrame, t: float) -> DataFrame:
    """Equation (5): add the two limits to a jackknife's summary."""
    half_width = t * summary["standard error"]
    return summary.assign(low=summary.average - half_width, high=summary.average + half_width)


with_interval(jackknife(line, five), t=stats.t.ppf(0.975, 5 - 2)).round(3)

# %% [markdown]
# One more term is needed. A patient's *pseudovalue* is $n\hat\beta - (n-1)\hat\beta_{(i)}$. It
# rescales this patient's effect so that it is comparable to one observation: if the estimate were a
# sample mean, the pseudovalue would be the patient's own measurement.


# %%
def pseudovalues(statistic: Callable, patients: DataFrame) -> DataFrame:
    """Each patient's contribution to the statistic, on the scale of one observation."""
    n = len(patients)
    return n * statistic(patients) - (n - 1) * delete_one(statistic, patients)


pseudovalues(line, five).round(3)

# %% [markdown]
# That is the whole method. The package `jkpaper` needs no loop, because in a linear model the
# effect of each deletion follows from that row's residual and leverage. Its `replicates` are our
# delete-one fits. We compare the two on all 30 patients.

# %%
fit = jk.lm("sbp ~ age", data)
jack = fit.jackknife()
report.agree(pseudovalues(line, data), jack.pseudovalues, "pseudovalues")
report.agree(jackknife(line, data)["standard error"], jack.standard_error, "standard errors")

# %% [markdown]
# ## Table 1: the data
#
# The patients are from the Federal Medical Centre in Owerri, Nigeria. The table is
# model-transcribed: a language model read it from a scan, in which records 17 to 19 are split
# across cells. Our reading is confirmed in the next section, where it gives all the digits of the
# printed residual sum of squares.
#
# Records 18 to 24 equal records 3 to 9, in the same order. The paper does not remark on this. We
# keep all 30, as it did, and return to the repeats at the end.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
repeated = list(range(18, 25))
report.expect(data.loc[repeated].to_numpy() == data.loc[3:9].to_numpy(), "18 to 24 repeat 3 to 9")
report.table(
    **tables.table_1(data, marked=[*range(3, 10), *repeated]),
    name="table_1",
    exhibit="Table 1",
    caption="Systolic blood pressure (sbp) and age. The two marked runs of records are equal.",
)

# %% [markdown]
# ## Table 2: ordinary least squares
#
# From here on, `audit.numbers` gives a table as the paper prints it, and `audit.check` sets our
# numbers against it and gives each a verdict. A number `matches` if ours, rounded or cut short,
# gives every printed digit. All of Table 2 does, and so does the line of statistics under it.

# %%
regression = tables.table_2(fit.summary())
slope, r = regression.loc["age"], data.sbp.corr(data.age)
foot = {"R²": r**2, "n": fit.n, "SSE": fit.sse, "F": slope.t**2, "MSE": fit.mse, "p": slope.p}
audit.check("Table 2", regression)
audit.check("Table 2 foot", foot)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the tables.
report.compare("Table 2", name="table_2", exhibit="Table 2", caption="The least-squares line.")
report.compare("Table 2 foot", name="table_2_foot", caption="The line under Table 2.")

# %% [markdown]
# The paper has no figure. Here are its data, with the fitted line and the 30 delete-one lines.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
ages = np.array([22, 44])
figure, ax = plt.subplots()
for intercept, gradient in jack.replicates.to_numpy():
    (faint,) = ax.plot(ages, intercept + gradient * ages, color=style.SKY, lw=0.6)
(full,) = ax.plot(ages, fit.params["Intercept"] + fit.params["age"] * ages, color=style.INK)
(dots,) = ax.plot(data.age, data.sbp, "o", color=style.BLUE)
(rings,) = ax.plot("age", "sbp", "o", data=data.loc[repeated], ms=10, mfc="none", mec=style.ORANGE)
for record, label in {29: "29", 28: "28", 9: "9, 24"}.items():
    ax.annotate(label, data.loc[record, ["age", "sbp"]], (8, -3), textcoords="offset points")
ax.legend([dots, rings, full, faint], ["patient", "appears twice", "fit", "delete-one fits"])
ax.set(xlabel="Age (years)", ylabel="Systolic blood pressure")
report.figure(
    figure,
    name="fit",
    caption="The delete-one lines barely leave the full fit. They fan out among the older "
    "patients, who are few and widely scattered.",
    alt="Scatter plot of blood pressure against age, with a rising line in a narrow fan of lines.",
)

# %% [markdown]
# ## Table 3: the delete-one fits
#
# The paper prints five of the 30 delete-one fits, and the mean of all of them. The authors used
# Stata, which by default stores numbers in single precision, so a stored coefficient could be off
# by one part in $2^{23}$, and the small gaps that we find are consistent with that. We call a
# number `close` if it is within that bound, and say that it `differs` if we can find no reason for
# the gap.

# %%
single_precision = fit.params.abs() / 2**23
table_3 = tables.with_mean(jack.replicates)
audit.check("Table 3", table_3, close=tables.in_every_row(table_3, single_precision))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the tables.
report.compare("Table 3", name="table_3_printed", caption="The rows that the paper prints.")
report.compare(
    "Table 3",
    table_3,
    name="table_3",
    exhibit="Table 3",
    caption="All 30 delete-one fits.",
    folded=True,
)

# %% [markdown]
# The five fits agree, but the two means do not. The paper's own numbers side with ours. Its next
# table gives the mean pseudovalue, which is $n\hat\beta - (n-1)\hat\beta_{(\cdot)}$, and we can
# solve that for $\hat\beta_{(\cdot)}$.

# %%
n = len(data)
their_table_4 = audit.numbers("Table 4")
their_pseudovalue = tables.by_coefficient(their_table_4.loc["mean"], "pseudovalue")
implied_mean = (n * fit.params - their_pseudovalue) / (n - 1)
implied_mean.round(6)

# %% [markdown]
# These are our means, not the printed ones. One mistyped entry in each column, among the 25 rows
# that the paper does not print, could account for the gap, but we cannot see those rows, so the
# verdict stays `differs`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(
    np.allclose(implied_mean, table_3.loc["mean"], rtol=1e-7), "Table 4 implies our means"
)

# %% [markdown]
# ## Table 4: a jackknife within the jackknife
#
# Table 4 gives a standard error for each deleted patient. That is a puzzle, since equation (4)
# gives only one for each coefficient. There are two candidates: the classical standard errors of
# the line through the other 29 patients, or their *jackknife* standard errors, which take 29
# further deletions each.


# %%
def jackknife_errors(patients: DataFrame) -> Series:
    """The jackknife standard errors of the line through these patients."""
    return jk.lm("sbp ~ age", patients).jackknife().standard_error


candidates = {
    "printed": tables.by_coefficient(their_table_4.loc["1"], "SE"),
    "classical": jk.lm("sbp ~ age", data.drop(1)).standard_error,
    "jackknife": jackknife_errors(data.drop(1)),
}
DataFrame(candidates).round(6)

# %% [markdown]
# These are for the first patient. The jackknife's values agree with the printed ones to six
# figures. So the column is a jackknife nested inside the delete-one loop.

# %%
nested_errors = delete_one(jackknife_errors, data)

# %% [markdown]
# The table also has the correlation $r$ without each patient. Those are off in the fifth decimal,
# and all in the same way: each is the square root of an $R^2$ that had first been rounded to four
# decimals, which is how Stata displays it. When our code regenerates a number from a `slip` or an
# unstated habit like this, the verdict is `explained`.


# %%
def correlation(patients: DataFrame) -> Series:
    """Pearson's correlation of blood pressure with age."""
    return Series({"r": patients.sbp.corr(patients.age)})


deleted_r = delete_one(correlation, data).r
r_from_rounded_square = np.sqrt((deleted_r**2).round(4))

# %% [markdown]
# The bound for `close` is now wider. Equation (4) adds up $n$ squares, so an error in each stored
# coefficient can grow $\sqrt{n}$ times in a standard error. In a pseudovalue it is multiplied by
# $n$.

# %%
table_4 = tables.table_4(nested_errors, deleted_r, jack.pseudovalues)
bounds = tables.in_every_row(
    table_4, SE=np.sqrt(n) * single_precision, pseudovalue=n * single_precision
)
audit.check(
    "Table 4", table_4, close=bounds, slip=tables.with_mean(r_from_rounded_square.to_frame())
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the tables.
report.compare(
    "Table 4",
    once="R² rounded first",
    name="table_4_printed",
    caption="The rows that the paper prints. The rounding of R² runs down the whole column of r.",
)
report.compare(
    "Table 4",
    table_4,
    once="R² rounded first",
    name="table_4",
    exhibit="Table 4",
    caption="All 30 rows.",
    folded=True,
)

# %% [markdown]
# As in Table 3, every printed row is accounted for, and yet three of the means are slightly off.
#
# The pseudovalues in the last two columns are worth a picture, because they show which patients the
# line rests on.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(2, 1, sharex=True, figsize=(style.WIDTH, 4.2))
for ax, name in zip(axes, fit.params.index):
    values, centre = jack.pseudovalues[name], fit.params[name]
    far = (values - centre).abs() > 2 * values.std()
    colours = np.where(far, style.ORANGE, style.BLUE)
    ax.axhline(centre, color=style.GREY, lw=0.8)
    ax.vlines(values.index, centre, values, colours, lw=1)
    ax.scatter(values.index, values, c=colours, zorder=3)
    ax.set(ylabel=f"Pseudovalue of\n{'the slope' if name == 'age' else 'the intercept'}")
axes[1].set(xlabel="Record", xticks=range(1, n + 1))
of_slope = jack.pseudovalues["age"]
report.expect([of_slope.idxmax(), *sorted(of_slope.nsmallest(2).index)] == [29, 9, 24], "29, 9, 24")
report.figure(
    figure,
    name="influence",
    caption="Each patient's pull on the coefficients, about the full-sample estimate. Records "
    "more than two standard deviations out are orange. Record 29 steepens the line most; the "
    "identical records 9 and 24 flatten it most.",
    alt="Two stem plots of pseudovalues by record. Records 9, 24, 28 and 29 stand out.",
)

# %% [markdown]
# ## The bias of r
#
# The paper subtracts the mean delete-one correlation from $r$, gets 0.00042, and concludes that $r$
# overestimates the correlation in the population. But its equation (3) subtracts the other way
# round, and then multiplies by $n-1$. Here is that equation applied to $r$.

# %%
jackknife_r = jackknife(correlation, data).loc["r"]
jackknife_r.round(4)

# %% [markdown]
# So the jackknife says that $r$ is too *small*. Theory points the same way. For bivariate normal
# data with correlation $\rho$, the bias is about $-\rho(1-\rho^2)/(2n)$, which is −0.004 with $r$
# in place of $\rho$. Either figure is slight beside the standard error of $r$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Record the verdicts and show the table.
report.quote({"−0.004": -r * (1 - r**2) / (2 * n), "−0.0069": jackknife_r.bias})
their_text = audit.numbers("Text")["value"]
their_bias = their_text["r"] - their_text["mean delete-one r"]
report.quote({"0.00042": their_bias})
in_text = {
    "fitted intercept": fit.params["Intercept"],
    "fitted slope": fit.params["age"],
    "p of the regression": slope.p,
    "r": r,
    "mean delete-one r": jackknife_r.average,
    "bias of r": jackknife_r.bias,
}
audit.check("Text", in_text, slip={"r": np.sqrt(round(r**2, 4)), "bias of r": their_bias})
report.compare("Text", name="text", caption="The numbers in the paper's text.")

# %% [markdown]
# ## Table 5: standard errors, bias and intervals
#
# The last table is the jackknife's summary, which by the equations above is the following.

# %%
t = stats.t.ppf(0.975, n - 2)
table_5 = with_interval(jackknife(line, data), t).assign(observed=line(data))
table_5.round(4)

# %% [markdown]
# The printed table is a little different, and we can regenerate it from the paper's earlier
# numbers. Its averages are the foot of Table 3. Its standard errors are the foot of Table 4, the
# *mean of the nested errors*, which stands in for equation (4).

# %%
theirs = DataFrame({"average": audit.numbers("Table 3").loc["mean"]})
theirs["standard error"] = tables.by_coefficient(their_table_4.loc["mean"], "SE")
theirs["bias"] = (n - 1) * (theirs.average - audit.numbers("Table 2").coefficient)
theirs = with_interval(theirs, round(t, 3))
audit.check("Table 5", table_5, slip=theirs.drop(columns="average"))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.compare("Table 5", name="table_5", exhibit="Table 5", caption="The jackknife's summary.")

# %% [markdown]
# Each nested error belongs to a sample of 29 patients, not 30, so their mean should be too large by
# about $\sqrt{30/29} - 1$, or 1.7%. The printed errors are indeed about 2% too large, and the
# intervals hardly change.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
too_large = theirs["standard error"] / jack.standard_error - 1
report.quote({"1.7%": np.sqrt(n / (n - 1)) - 1, "2%": too_large.max()})
report.quote({"3.681": jack.standard_error["Intercept"], "0.1345": jack.standard_error["age"]})
intervals = {
    "Classical": fit.confidence_interval(),
    "Jackknife, as printed": (theirs.low, theirs.high),
    "Jackknife, equation (5)": (table_5.low, table_5.high),
}
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(style.WIDTH, 1.9))
for ax, name, label in zip(axes, fit.params.index, ["Intercept", "Slope (per year of age)"]):
    ax.axvline(fit.params[name], color=style.GREY, lw=0.8)
    for method, limits in intervals.items():
        colour = style.ORANGE if "printed" in method else style.BLUE
        ax.plot([limit[name] for limit in limits], [method] * 2, "|-", color=colour, lw=2, ms=9)
    ax.set(xlabel=label, ylim=(2.5, -0.5))
    ax.locator_params(axis="x", nbins=6)
report.figure(
    figure,
    name="intervals",
    caption="95% intervals, with the least-squares estimate as a vertical line. The printed "
    "interval is practically the right one, and every interval for the slope is far from zero.",
    alt="Three similar horizontal intervals for the intercept and three for the slope.",
)

# %% [markdown]
# ## Which conclusions stand
#
# Two of these rest on the experiments in the next section.
#
# | The paper concludes | We find |
# | --- | --- |
# | Blood pressure rises significantly with age. | **Stands**, by either standard error, with or without the repeats. |
# | The errors are normal. | **Not contradicted.** The paper shows no test. The Shapiro–Wilk test of the residuals gives a $p$-value of 0.47. |
# | The coefficients have little bias. | **Stands.** Each bias is about a tenth of its standard error. |
# | The jackknife's standard error for the slope is substantially larger than the classical one. | **Stands.** It is 17% larger; the printed value makes that 20%. |
# | That is because the jackknife is inadequate in small samples. | **Inconclusive.** Noise alone gives such a gap in one sample in five. Unequal variances would give it in about half, and the data show some sign of them. |
# | $r$ overestimates the correlation. | **Does not stand.** The estimated bias is negative. |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.quote({"0.47": stats.shapiro(fit.residuals).pvalue})
report.expect((jack.bias / jack.standard_error).abs().round(1) == 0.1, "the biases are small")
classical_error = fit.standard_error["age"]
report.quote({"17%": jack.standard_error["age"] / classical_error - 1})
report.quote({"20%": theirs.loc["age", "standard error"] / classical_error - 1})

# %% [markdown]
# ## Beyond the paper
#
# ### Why is the jackknife's standard error the larger?
#
# The paper puts the gap down to the jackknife's weakness in small samples. There is another
# suspect. The classical formula assumes that all patients scatter equally about the line and the
# jackknife does not, and in the first figure the older patients scatter more.

# %%
fit.residuals.groupby(data.age > 30).std().rename_axis("older than 30").round(1)

# %% [markdown]
# To tell the two apart, we ask how the two standard errors compare when the variances really are
# equal. One experiment keeps the 30 ages, draws new blood pressures about the fitted line, and
# takes the ratio of the two standard errors of the slope.


# %%
def error_ratio(patients: DataFrame) -> float:
    """The jackknife standard error of the slope over the classical one."""
    refit = jk.lm("sbp ~ age", patients)
    return refit.jackknife().standard_error["age"] / refit.standard_error["age"]


rng = np.random.default_rng(seed)
errors = rng.normal(0, np.sqrt(fit.mse), size=(samples, n))
first_sample = data.assign(sbp=fit.fitted + errors[0])
Series({"real data": error_ratio(data), "first simulated sample": error_ratio(first_sample)}).round(
    2
)

# %% [markdown]
# `study.error_ratios` does the same for all the samples at once.

# %%
ratios = study.error_ratios(data.age.to_numpy(), fit.fitted.to_numpy() + errors)
report.agree(error_ratio(first_sample), ratios[0], "ratio in the first sample")

# %%
as_large = ratios >= error_ratio(data)
Series({"mean ratio": ratios.mean(), "share as large as in the data": as_large.mean()}).round(2)

# %% [markdown]
# On average the jackknife's error is only a few percent the larger, so it is not badly *biased* at
# this sample size. But it is *noisy*: about one sample in five, with perfectly equal variances,
# shows a gap as wide as the paper's. That noise is a weakness in small samples, so the authors may
# be right.
#
# Now the other suspect. We repeat the experiment with the two standard deviations found above. We
# also test the variances directly, by Breusch and Pagan's regression of the squared residuals on
# age.


# %%
def unequal_variance_p(patients: DataFrame) -> float:
    """Breusch and Pagan's test: n R² is chi-square if the scatter does not change with age."""
    squares = jk.lm("sbp ~ age", patients).residuals ** 2
    return stats.chi2.sf(len(patients) * squares.corr(patients.age) ** 2, df=1)


own_sd = fit.residuals.groupby(data.age > 30).transform("std").to_numpy()
unequal = study.error_ratios(data.age.to_numpy(), rng.normal(fit.fitted, own_sd, size=(samples, n)))
other_suspect = {
    "share as large as in the data": np.mean(unequal >= error_ratio(data)),
    "p-value, all records": unequal_variance_p(data),
    "p-value, without 18 to 24": unequal_variance_p(data.drop(range(18, 25))),
}
Series(other_suspect).round(3)

# %% [markdown]
# Unequal variances would give so wide a gap in about half of all samples, and the test finds them
# in the 30 records. But it no longer does once the repeated records are set aside. So the data lean
# towards unequal variances, without ruling out the authors' explanation.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(1 < ratios.mean() < 1.05, "the jackknife's error is a few percent the larger")
report.expect(0.17 < as_large.mean() < 0.23, "one sample in five shows as wide a gap")
share, with_repeats, without_repeats = other_suspect.values()
report.expect(0.45 < share < 0.55, "with unequal variances about half show as wide a gap")
report.expect(with_repeats < 0.05 < without_repeats, "the test rejects only with the repeats")

# %% [markdown]
# ### The repeated records
#
# We do not know why records 18 to 24 repeat records 3 to 9. They may be a copying slip, or they may
# be real. Here is what they do to the slope.


# %%
def slope_summary(patients: DataFrame) -> dict:
    """The slope and its two standard errors."""
    refit = jk.lm("sbp ~ age", patients)
    classical, jackknifed = refit.standard_error, refit.jackknife().standard_error
    return {"slope": refit.params.age, "classical": classical.age, "jackknife": jackknifed.age}


left_out = range(18, 25)
effect = DataFrame({"all": slope_summary(data), "without them": slope_summary(data.drop(left_out))})
effect.round(3)

# %% [markdown]
# Without the second copy the slope is a little steeper, and the jackknife's standard error is no
# longer the larger of the two. So the gap that the paper set out to explain depends on these
# records.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
rest = effect["without them"]
report.quote({"1.03": rest.slope, "0.96": effect["all"].slope})
report.expect(rest.jackknife < rest.classical, "without the repeats the errors change order")
report.expect(effect.loc["slope"] > 5 * effect.drop("slope").max(), "the slope is significant")

# %% [markdown]
# ## Things to try
#
# A change may move a result that this report pins. The notebook then says which one, and goes on.
#
# 1. Change `left_out = range(18, 25)` to `left_out = [9, 24]`. Just one patient, entered twice,
#    accounts for the gap between the two standard errors.
# 2. Change `rng.normal(0, np.sqrt(fit.mse), size=(samples, n))` to
#    `rng.normal(0, data.age - 20, size=(samples, n))`, so that older patients scatter more. The
#    mean ratio rises past the one in the data.
# 3. Change `five = data.head(5)` to `five = data.tail(5)`, and follow one influential patient
#    through each step of the method.
#
# ## The tally
#
# Three of the five unexplained means are unexplained a second time, in Table 5 or the text, so they
# count as eight numbers. The last column says how sharp these checks are. We planted errors in the
# printed numbers, one at a time, and counted how often the verdict changed. It cannot change for a
# number that is already unexplained, or printed as zero.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
