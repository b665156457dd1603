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
# # Duncan's example: the jackknife in nonlinear regression
#
# Jackknifing a nonlinear fit takes $n$ more nonlinear fits. Can a linear shortcut do as well, and
# do the confidence regions of either hold their level?
#
# > T. Fox, D. V. Hinkley and K. Larntz (1978), *Jackknifing in Non-linear Regression*. Technical
# > Report 322, Department of Applied Statistics, University of Minnesota.
#
# The report works through one example of G. T. Duncan's, and then simulates 100 samples from a
# second model. We redo both.
#
# **What we found.**
#
# - The worked example reproduces, once two exponentials in its curve change places and one digit of
#   one observation is mended.
# - The report remarks on a discrepancy: its linear jackknife gives a correlation of 0.284 between
#   the two estimates, and the exact jackknife 0.426. Half of that gap is a slip in adding up one
#   column, which we regenerate exactly. The right value is 0.355.
# - The simulation cannot have used the standard normal errors that the report states. Standard
#   deviations from 0.03 to 0.04 fit its table about equally well. We chose 0.03, at which all 15
#   coverages are consistent with ours.
# - Its main conclusions hold. For the two parameters together no ellipse comes near 95%, and the
#   exact jackknife's covers only a little over 60% of the time under the report's chi-square bound
#   (it prints 57%). The likelihood region keeps its level.
# - Most of that fault can be mended. In samples whose two estimates are distinct, and under the more
#   generous $F$ bound, the exact jackknife's ellipse covers about 70% of the time. Centred on the
#   estimate, with no correction for bias, it covers about 88%. Drawn for the sum and product of the
#   parameters it covers about 92%, and with both changes about 95%.

# %% tags=["parameters"]
seed = 1
sigma = 0.03  # the errors' standard deviation in section 5
samples = 4000  # for Table 5.1
sweep_samples = 2000  # for each other scale; an eighth as many for the literal one
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %%
import itertools
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy import ndarray as Array
from pandas import DataFrame, Series
from scipy import optimize, stats

import jkpaper as jk
from jkpaper.audit import Printed
from jkpaper.papers.fox1978 import compartment, model_ii, study, tables
from jkpaper.report import style
from jkpaper.report.notebook import Report

sizes = {"samples": samples, "sweep_samples": sweep_samples, "scheduler": scheduler}
report = Report("03_duncan_example", paper="fox1978", seed=seed, sigma=sigma, **sizes)
audit = report.audit

# %% [markdown]
# ## The method
#
# The model is $y_j = f(x_j, \theta) + e_j$, and $\hat\theta$ is its least-squares estimate. We keep
# the report's equation numbers, and try each step on its example. The data are Duncan's
# (*Technometrics* 20, 1978), model-transcribed (read by a language model from a scan of the
# report): four responses at each of six values of $x$, simulated with $\theta = (0.2, 0.5)$ from
# the curve
#
# $$f(x, \theta) = \frac{\theta_1}{\theta_1 - \theta_2} (e^{-\theta_2 x} - e^{-\theta_1 x}) .$$
#
# The two parameters are *rates*. The report prints the two exponentials the other way round. That
# is a misprint, since its curve would be negative for every $x > 0$ and all the responses are
# positive.


# %%
def curve(x: Array, theta: Array) -> Array:
    """The curve of the report's section 4."""
    rate_1, rate_2 = theta
    return rate_1 / (rate_1 - rate_2) * (np.exp(-rate_2 * x) - np.exp(-rate_1 * x))


def least_squares(f: Callable, x: Array, y: Array, start: Array) -> Array:
    """The parameters that minimise the sum of squared residuals."""
    return optimize.least_squares(lambda theta: y - f(x, theta), start, method="lm", ftol=1e-15).x


data = jk.load_dataset("duncan")
x, y, n = data.x.to_numpy(), data.y.to_numpy(), len(data)
truth = np.array([0.2, 0.5])
theta = least_squares(curve, x, y, start=truth)
theta.round(5)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, ax = plt.subplots(figsize=(style.WIDTH, 3.3))
grid = np.linspace(0, 16.5, 200)
ax.plot(grid, curve(grid, theta), color=style.INK, label="fitted")
ax.plot(grid, curve(grid, truth), "--", color=style.GREY, label="true")
ax.plot(x, y, "o")
ax.plot("x", "y", "o", data=data.loc[[9, 18, 19]], color=style.ORANGE, label="set aside later")
for number in (9, 18, 19):
    ax.annotate(number, data.loc[number], (7, -3), textcoords="offset points")
ax.set(xlabel="x", ylabel="y")
ax.legend()
report.figure(
    figure,
    name="curve",
    caption="The data, with the fitted curve and the one that generated them. Observation 9 lies "
    "far above the peak.",
    alt="A curve that rises to a peak near x = 3 and decays, through six columns of four points.",
)

# %% [markdown]
# ### The exact jackknife, P
#
# Fit again without observation $i$, and call the result $\hat\theta_{-i}$. The *pseudovalue*
# magnifies the change that this observation makes:
#
# $$P_i = n\hat\theta - (n-1)\hat\theta_{-i} . \tag{2.1}$$


# %%
def exact(f: Callable, x: Array, y: Array, theta: Array) -> Array:
    """Equation (2.1): a row for each observation, at the cost of a new fit for each."""
    without = [least_squares(f, np.delete(x, i), np.delete(y, i), theta) for i in range(n)]
    return n * theta - (n - 1) * np.array(without)


P = exact(curve, x, y, theta)
P[:3].round(4)

# %% [markdown]
# The pseudovalues are then treated as a sample. Their mean $\overline{P}$ is the jackknife
# estimate, the report's (2.2), and the variance of that mean is estimated in the usual way. Like
# the report, we list the elements of such a matrix as `v11`, `v12` and `v22`.
#
# $$V_P = \frac{1}{n(n-1)} \sum_i (P_i - \overline{P})(P_i - \overline{P})^T . \tag{2.3}$$


# %%
def mean_and_variance(pseudovalues: Array) -> tuple[Array, Array]:
    """Equations (2.2) and (2.3)."""
    return pseudovalues.mean(axis=0), np.cov(pseudovalues.T) / len(pseudovalues)


tables.summary(*mean_and_variance(P)).round(5)

# %% [markdown]
# ### Two shortcuts, LP and LQ
#
# Near $\hat\theta$ the model is almost linear, and in a linear model the effect of a deletion has a
# formula. It needs three things: the residual $r_i$, the gradient $z_i$ of $f$ with respect to
# $\theta$ (a row of the matrix $Z$), and the *leverage* $w_i = z_i^T (Z^T Z)^{-1} z_i$, which says
# how strongly observation $i$ draws the fit towards itself.


# %%
def linearise(f: Callable, x: Array, y: Array, theta: Array) -> tuple[Array, Array, Array]:
    """The residuals r, the gradients Z and the leverages w, at theta."""
    r = y - f(x, theta)
    Z = optimize.approx_fprime(theta, lambda theta: f(x, theta))
    w = np.diag(Z @ np.linalg.inv(Z.T @ Z) @ Z.T)
    return r, Z, w


# %% [markdown]
# The **linear** jackknife puts that formula in place of each refit, and $n$ in place of $n - 1$:
#
# $$LP_i = \hat\theta + n (Z^T Z)^{-1} z_i \frac{r_i}{1 - w_i} . \tag{3.2}$$
#
# The **weighted** jackknife drops the division by $1 - w_i$, so it gives less say to observations
# of high leverage:
#
# $$LQ_i = \hat\theta + n (Z^T Z)^{-1} z_i r_i . \tag{3.3}$$


# %%
def shortcuts(f: Callable, x: Array, y: Array, theta: Array) -> tuple[Array, Array]:
    """Equations (3.2) and (3.3): the pseudovalues LP and LQ, with no further fit."""
    r, Z, w = linearise(f, x, y, theta)
    pull = np.linalg.inv(Z.T @ Z) @ Z.T
    return theta + n * (pull * r / (1 - w)).T, theta + n * (pull * r).T


LP, LQ = shortcuts(curve, x, y, theta)
LP[:3].round(4)

# %% [markdown]
# We put both through (2.3), just as we did $P$. For LQ the report also gives a formula, its (3.4),
# which is the same with the divisor $n^2$; but its example's numbers follow (2.3). The classical
# rival of all three jackknives is the inverse of the *expected information*, **EI**, which assumes
# that all the errors have one variance:
#
# $$V_{EI} = \frac{1}{n} \sum_j r_j^2 \; (Z^T Z)^{-1} . \tag{3.5}$$


# %%
def classical_variance(f: Callable, x: Array, y: Array, theta: Array) -> Array:
    """Equation (3.5)."""
    r, Z, _ = linearise(f, x, y, theta)
    return np.mean(r**2) * np.linalg.inv(Z.T @ Z)


tables.summary(theta, classical_variance(curve, x, y, theta)).round(5)

# %% [markdown]
# The package does all of this with `jk.nls`, and we check it against the code above. Its
# `compartment` is our `curve`, written so as to avoid 0/0 when the rates are equal, and it calls a
# mean pseudovalue `corrected`.

# %%
start = {"θ1": 0.2, "θ2": 0.5}
fit = jk.nls(compartment, data.x, data.y, start)
jacks = {
    "P": fit.jackknife("exact"),
    "LP": fit.jackknife("linear"),
    "LQ": fit.jackknife("weighted"),
}
by_package = [jack.pseudovalues for jack in jacks.values()]
report.agree([P, LP, LQ], by_package, "three kinds of pseudovalue", tolerance=1e-3)
report.agree(
    classical_variance(curve, x, y, theta), fit.covariance(ddof=0), "classical variance", 1e-5
)

# %% [markdown]
# ## The estimates, and observation 9
#
# Our estimates differ from the report's in the fifth decimal, and one of the data is the reason for
# part of that. Observations 9 to 12 share a value of $x$, and so a fitted value. The printed
# response less the printed residual must be the same for all four, and for observation 9 it is not.

# %%
their_table = audit.numbers("Table 4.1").set_axis(data.index)
(data.y - their_table.r).loc[9:12].round(4).to_frame("fitted value implied")

# %% [markdown]
# One digit of the printed .36962 must be wrong, in the report or in our scan of it. We try three
# other digits, and look at the four printed numbers that depend on it most.


# %%
def with_ninth(response: float) -> dict:
    """Four results, when observation 9 has this response."""
    mended = np.where(data.index == 9, response, y)
    theta = least_squares(curve, x, mended, truth)
    r, (LP, LQ) = mended - curve(x, theta), shortcuts(curve, x, mended, theta)
    return {"θ1": theta[0], "r": r[8], "LP1": LP[8, 0], "LQ1": LQ[8, 0]}


readings = DataFrame(
    {response: with_ninth(response) for response in (0.36962, 0.36972, 0.36982, 0.36992)}
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
as_printed = audit.text("Table 4.1").loc["9", ["r", "LP1", "LQ1"]]
as_printed = pd.concat([audit.text("Estimates")["value"][["θ1"]], as_printed])
agrees = DataFrame(
    {name: readings.loc[name].map(Printed(text).agrees) for name, text in as_printed.items()}
)
report.expect(list(agrees.all(axis=1)) == [False, False, False, True], "only .36992 gives all four")
report.table(
    readings.add_prefix("y = ").assign(printed=as_printed),
    formats=".6f",
    flags=agrees.T.assign(printed=False),
    name="readings",
    caption="Observation 9 under four readings. A marked value, rounded or cut short, gives the "
    "printed one.",
)

# %% [markdown]
# Reading .36992 gives all four. We still recompute everything from the data as printed. A printed
# number `matches` if ours, rounded or cut short, gives all its digits. When it needs the mended
# digit, or any other slip that our code can regenerate, its verdict is `explained`.
#
# No reading gives the report's $\theta_2$, which is 0.00004 too large. An iteration stopped a
# little early would do that. So we allow the report's estimate to be off by 0.00005, a tolerance
# taken from this one gap, and call a number `close` if that could account for it.

# %%
mended = jk.nls(compartment, data.x, data.y.mask(data.index == 9, 0.36992), start)
their_theta, LOOSE = audit.numbers("Estimates")["value"], 0.00005
audit.check("Estimates", fit.params, close={"θ1": 0, "θ2": LOOSE}, slip=mended.params)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.quote({"0.00004": their_theta["θ2"] - fit.params["θ2"]})
report.compare("Estimates", name="estimates", caption="The least-squares estimates.")

# %% [markdown]
# ## Table 4.1: the pseudovalues
#
# The table lists $r$, $z$, $w$ and the three kinds of pseudovalue for each observation.


# %%
def table_4_1(fit: jk.NonlinearFit) -> DataFrame:
    """All the columns of Table 4.1, from the package."""
    P, LP, LQ = (fit.jackknife(kind).pseudovalues for kind in ("exact", "linear", "weighted"))
    return tables.table_4_1(fit.residuals, fit.jacobian, fit.leverage, P=P, LP=LP, LQ=LQ)


# %% [markdown]
# How far could a loose estimate move each cell? Every column but $P$ is a function of the estimate,
# so we move the estimate by 0.00005 in each direction and see. In $P$, by (2.1), an error in the
# estimate is multiplied by $n$. We allow nothing extra for the refits.


# %%
def columns_at(theta: Array) -> DataFrame:
    """The columns that need no refit, if the estimate were theta."""
    LP, LQ = shortcuts(curve, x, y, theta)
    return tables.table_4_1(*linearise(curve, x, y, theta), LP=LP, LQ=LQ)


steps = itertools.product([-LOOSE, LOOSE], repeat=2)
moves = [(columns_at(theta + step) - columns_at(theta)).abs() for step in steps]
largest_move = pd.concat(moves).groupby("obs.").max()
bounds = largest_move.assign(P1=n * LOOSE, P2=n * LOOSE)

# %% [markdown]
# The report's $z$ columns have the sign of its misprinted curve, although its pseudovalues have the
# right one. That one slip runs down both columns, so we mark it once, in their headings.

# %%
regenerated = table_4_1(mended)
regenerated[["z1", "z2"]] *= -1
audit.check("Table 4.1", table_4_1(fit), close=bounds, slip=regenerated)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.compare(
    "Table 4.1",
    table_4_1(fit),
    once="The sign of the curve",
    name="table_4_1",
    exhibit="Table 4.1",
    caption="Apart from the sign of z, only observation 9 disagrees. The report's ditto marks are "
    "written out.",
)

# %% [markdown]
# ## Figure 4.1: linear against exact pseudovalues
#
# Our scan has no figures, so these are drawn from the report's descriptions. If a shortcut were
# perfect, its points would lie on the diagonal.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.7))
for k, (ax, numbered) in enumerate(zip(axes, ([9], [9, 18, 19]))):
    ax.axline((theta[k], theta[k]), slope=1, color=style.PALE, zorder=0)
    ax.plot(P[:, k], LP[:, k], "o", mfc="none", ms=7, label="LP")
    ax.plot(P[:, k], LQ[:, k], "o", ms=3.5, color=style.GREEN, label="LQ")
    for number in numbered:
        ax.annotate(number, (P[number - 1, k],) * 2, (7, -9), textcoords="offset points")
    ax.set(title=f"({'ab'[k]}) θ{k + 1}", xlabel="Exact pseudovalue P", ylabel="Linear pseudovalue")
    ax.margins(0.08)
axes[0].legend()
report.expect(np.abs(LP - P).max() < 0.5 * np.abs(LQ - P).max(), "LP follows P better than LQ")
report.figure(
    figure,
    name="figure_4_1",
    exhibit="Figure 4.1",
    caption="LP follows P closely, while LQ pulls the extremes inwards. Observation 9 is an "
    "outlier for θ1, and 18 and 19 are the lowest for θ2.",
    alt="LP and LQ against P for each parameter, along the diagonal. LQ leaves it at the ends.",
)

# %% [markdown]
# The report adds that Cook's distance, which measures a deletion's effect on both parameters at
# once, would point to essentially the same observations.

# %%
fit.cooks_distance.nlargest(5).round(3).to_frame("Cook's distance")

# %% [markdown]
# It does put 9 and 18 first. Observation 19 comes only fourth, behind 16.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(list(fit.cooks_distance.nlargest(4).index) == [9, 18, 16, 19], "Cook's ranking")
lowest = jacks["P"].pseudovalues["θ2"].nsmallest(2).index
report.expect([jacks["P"].pseudovalues["θ1"].idxmax(), *lowest] == [9, 18, 19], "the outliers")

# %% [markdown]
# ## The variance matrices, and a slip in one total
#
# The report averages each pair of columns and applies (2.3). For LP it prints a mean of 0.4655 for
# $\theta_2$, but its own column averages 0.4469. The total is too large by just one more
# $\hat\theta_2$, as if 25 numbers had been added and then divided by 24.
#
# That one slip also accounts for the variance matrix, if it was computed by the usual formula for a
# desk calculator, $\sum LP_i LP_i^T - n\,\overline{LP}\;\overline{LP}^T$, with the wrong mean.


# %%
def by_desk_formula(pseudovalues: Array, extra: tuple = (0, 0)) -> Series:
    """The mean and its variance from raw totals, with `extra` added to the totals by mistake."""
    mean = (pseudovalues.sum(axis=0) + extra) / n
    scatter = pseudovalues.T @ pseudovalues - n * np.outer(mean, mean)
    return tables.summary(mean, scatter / (n * (n - 1)))


their_LP = tables.pair(their_table, "LP")
stages = {
    "ours": by_desk_formula(LP),
    "from the report's column": by_desk_formula(their_LP),
    "with one more θ2": by_desk_formula(their_LP, extra=(0, their_theta["θ2"])),
    "printed": audit.numbers("Section 4").LP,
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.quote(
    {"0.4469": stages["from the report's column"]["θ2"], "0.4655": stages["printed"]["θ2"]}
)
report.table(
    tables.in_ten_thousandths(DataFrame(stages)),
    formats=".4f",
    name="lp_slip",
    caption="The linear jackknife's summary. One extra term in one total regenerates the printed "
    "mean, covariance, variance and correlation.",
)

# %% [markdown]
# Here are all three summaries against the printed ones. For P and LQ, the report's own columns give
# its numbers with no slip. Those columns carry its reading of observation 9, which moves some last
# digits.

# %%
section_4 = DataFrame(
    {kind: tables.summary(jack.corrected, jack.cov) for kind, jack in jacks.items()}
)
theirs = DataFrame({kind: by_desk_formula(tables.pair(their_table, kind)) for kind in jacks})
audit.check("Section 4", section_4, slip=theirs.assign(LP=stages["with one more θ2"]))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.compare(
    "Section 4",
    name="section_4",
    exhibit="Section 4's means and variances",
    caption="The four large disagreements are all in LP; the other marks are last digits.",
)
correlation, slipped = section_4.loc["correlation"], stages["with one more θ2"]["correlation"]
report.quote({"0.355": correlation.LP, "0.426": correlation.P, "0.284": slipped})
share_of_gap = (correlation.LP - slipped) / (correlation.P - slipped)
report.expect(round(share_of_gap, 1) == 0.5, "the slip is half of the gap in the correlation")

# %% [markdown]
# With the slip mended, LP agrees with P on both variances, and with LQ on the correlation.
#
# ## Table 4.2 and Figure 4.2: without three outliers
#
# The report sets aside observations 9, 18 and 19 and starts again. Its LQ variances now follow
# another convention, which it does not state: a divisor of $n(n-2)$ where (2.3) has $n(n-1)$.


# %%
def summaries(kept: DataFrame, lq_ddof: int = 1) -> DataFrame:
    """Table 4.2 for some of the observations. LQ's divisor is n(n - lq_ddof)."""
    fit = jk.nls(compartment, kept.x, kept.y, start)
    P, LP, LQ = (
        fit.jackknife("exact"),
        fit.jackknife("linear"),
        fit.jackknife("weighted", ddof=lq_ddof),
    )
    columns = {"LS": (fit.params, fit.covariance(ddof=0)), "P": (P.corrected, P.cov)}
    columns |= {"LP": (LP.corrected, LP.cov), "LQ": (LQ.corrected, LQ.cov)}
    return DataFrame({name: tables.summary(*column) for name, column in columns.items()})


kept = data.drop([9, 18, 19])
table_4_2 = summaries(kept)
loose_theta_2 = DataFrame(LOOSE, ["θ2"], table_4_2.columns)
audit.check("Table 4.2", table_4_2, close=loose_theta_2, slip=summaries(kept, lq_ddof=2))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.compare(
    "Table 4.2",
    name="table_4_2",
    exhibit="Table 4.2",
    caption="LS is least squares, with the variance (3.5).",
)

# %% [markdown]
# The report makes three remarks about this table. The estimates are now close to the true values,
# as they plainly are. The correlations are much higher than before. And the jackknife's variance of
# $\hat\theta_2$ has not fallen, which it puts down to observation 15.

# %%
versions = {"all 24": data, "without 9, 18, 19": kept, "and without 15": kept.drop(15)}
compared = pd.concat(
    {name: tables.in_ten_thousandths(summaries(rows)) for name, rows in versions.items()}
)
compared = compared.swaplevel().loc[["correlation", "v22 × 10⁴"]]
compared.round(2)

# %% [markdown]
# The correlations do rise. For LP and LQ the variance indeed does not fall (by the report's own
# figures, with the slip, LP's even rose). For P it falls by a tenth. Setting observation 15 aside
# as well lowers all three by a fifth, so the report has the right cause.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
variance, correlation = compared.loc["v22 × 10⁴", list(jacks)], compared.loc["correlation"]
change = variance.pct_change()
report.expect(correlation.iloc[1] > correlation.iloc[0], "the correlations rise")
report.expect(change.iloc[1].round(1) == [-0.1, 0, 0], "only P's variance falls, by a tenth")
report.expect(change.iloc[2].round(1) == -0.2, "without 15 the variances fall by a fifth")
values = (
    jk.nls(compartment, kept.x, kept.y, start).jackknife("linear").pseudovalues["θ2"].sort_values()
)
scores = Series(stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values)), values.index)
figure, ax = plt.subplots(figsize=(5.6, 3.6))
ax.axline((0, values.mean()), slope=values.std(), color=style.PALE, zorder=0)
ax.plot(scores, values, "o")
for number in (15, 16):
    ax.annotate(number, (scores[number], values[number]), (6, -3), textcoords="offset points")
ax.set(xlabel="Normal quantile", ylabel="Linear pseudovalue LP of θ2", xlim=(-2.3, 2.3))
report.expect(list(values.index[[0, -1]]) == [15, 16], "15 and 16 are the extremes")
report.figure(
    figure,
    name="figure_4_2",
    exhibit="Figure 4.2",
    caption="Normal plot of the remaining 21 pseudovalues for θ2. Observation 15 lies apart, as "
    "the report says, though its text gives these pseudovalues the subscript 1.",
    alt="A normal probability plot, nearly straight, with observation 15 below the line.",
)

# %% [markdown]
# The report closes the example by offering, as one reasonable interpretation, that the errors do
# not all have the same variance. With four responses at each $x$, we can look at that without any
# model.

# %%
by_x = data.groupby("x").y
groups = [responses for _, responses in by_x]
p_values = Series(
    {"Bartlett": stats.bartlett(*groups).pvalue, "Levene": stats.levene(*groups).pvalue}
)
by_x.agg(["mean", "std"]).T.round(3)

# %% [markdown]
# The responses do scatter most where the curve is high. But six standard deviations of four values
# each differ this much quite often by chance: Bartlett's test of equal variances gives a $p$-value
# of 0.22, and Levene's 0.46. The interpretation is reasonable, and these data cannot establish it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.quote({"0.22": p_values.Bartlett, "0.46": p_values.Levene})
report.expect(by_x.std().idxmax() == by_x.mean().idxmax(), "the scatter is greatest at the peak")

# %% [markdown]
# ## Section 5: do the regions cover?
#
# A 95% confidence region should *cover* the true $\theta$ in 95% of samples. The report simulates
# 100 samples at the same 24 values of $x$, with $\theta = (0.2, 0.5)$ in a second model:
#
# $$f(x, \theta) = 1 - \frac{\theta_1 e^{-\theta_2 x} - \theta_2 e^{-\theta_1 x}}{\theta_1 - \theta_2} . \tag{5.1}$$


# %%
def rising(x: Array, theta: Array) -> Array:
    """Equation (5.1), a curve that rises from 0 to 1."""
    rate_1, rate_2 = theta
    return 1 - (rate_1 * np.exp(-rate_2 * x) - rate_2 * np.exp(-rate_1 * x)) / (rate_1 - rate_2)


# %% [markdown]
# ### The regions, and their bounds
#
# Each of the four variances $V$ gives an ellipse. The fifth region is the **likelihood** region,
# which follows the contours of the sum of squares $S$. (The report divides by $\sigma^2$ there,
# which we estimate by $s^2 = S(\hat\theta) / (n - 2)$.) In each, a point belongs to the region if
# its *distance* is at most some bound:
#
# $$(\theta - \hat\theta)^T V^{-1} (\theta - \hat\theta) \le \text{bound} , \tag{3.6}$$
#
# $$(S(\theta) - S(\hat\theta)) / s^2 \le \text{bound} . \tag{3.7}$$
#
# For one rate alone the ellipse becomes the interval $\hat\theta_k \pm t_{22} \sqrt{v_{kk}}$, the
# report's (2.5) with the Student's $t$ that its table says was used. That is a squared distance
# with the bound $t_{22}^2$.
#
# For both rates the report offers two bounds, and does not say which it used. One is chi-square
# with 2 degrees of freedom, in (2.4) and (3.6). The other is $F_{2,22}$, in (3.6) and (3.7). As
# printed that lacks a factor 2, the number of parameters, and would cover only 80% even in a linear
# model. We try all three bounds on all five regions, although for the likelihood the report names
# only $F$.

# %%
t_squared, F = stats.t.ppf(0.975, n - 2) ** 2, stats.f.ppf(0.95, 2, n - 2)
joint = {"chi-square": stats.chi2.ppf(0.95, 2), "2F": 2 * F, "F as printed": F}
BOUNDS = DataFrame({"θ1": t_squared, "θ2": t_squared, "both": joint}).T
BOUNDS.round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.quote({"80%": stats.f.cdf(F / 2, 2, n - 2)})

# %% [markdown]
# ### One experiment
#
# One experiment draws a sample, fits it, and finds the truth's distance from each region. The
# report has two centres for a jackknife's ellipse: the mean pseudovalue in (2.4), and $\hat\theta$
# in (3.6). Its section 5 cites both. We take the mean pseudovalue, and show at the end that the
# choice matters for P, and that Table 5.1 points to this one.


# %%
def distance(centre: Array, V: Array, point: Array) -> float:
    """The left side of (3.6)."""
    return (point - centre) @ np.linalg.inv(V) @ (point - centre)


def four_ellipses(y: Array, theta: Array) -> dict:
    """The centre and the variance matrix of each kind of ellipse."""
    P, (LP, LQ) = exact(rising, x, y, theta), shortcuts(rising, x, y, theta)
    jackknives = {
        "P": mean_and_variance(P),
        "LP": mean_and_variance(LP),
        "LQ": mean_and_variance(LQ),
    }
    return {"EI": (theta, classical_variance(rising, x, y, theta))} | jackknives


# %% [markdown]
# For $\theta_1$ alone the likelihood is *profiled*: we hold $\theta_1$ at its true value and fit
# $\theta_2$ again. The second rate is treated in the same way, so we leave it out here.


# %%
def one_experiment(y: Array) -> DataFrame:
    """The truth's distance from each of the five regions, for the first rate and for both."""

    def S(theta: Array) -> float:
        return np.sum((y - rising(x, theta)) ** 2)

    theta = least_squares(rising, x, y, truth)
    s_squared = S(theta) / (n - 2)
    profiled = optimize.minimize_scalar(lambda rate_2: S([truth[0], rate_2]), bounds=(0.21, 5)).fun
    found = {"likelihood": [(profiled - S(theta)) / s_squared, (S(truth) - S(theta)) / s_squared]}
    for name, (centre, V) in four_ellipses(y, theta).items():
        found[name] = [(centre[0] - truth[0]) ** 2 / V[0, 0], distance(centre, V, truth)]
    return DataFrame(found, index=["θ1", "both"])


# %% [markdown]
# This model has a complication. Its curve is the same when the two rates are exchanged, so the sum
# of squares is mirrored in the line $\theta_1 = \theta_2$. We call that line the **fold**. In some
# samples the best fit lies exactly on it, where (5.1) is 0/0 and the code above breaks down.
# `study.distances` handles such samples, and many at a time. It also gives each sample's `fates`:
# whether its fit, or any refit, landed on the fold or failed. We compare the two on the first of
# some simulated samples in which no fit lands on the fold.

# %%
rng = np.random.default_rng(seed)
responses = rising(x, truth) + rng.normal(0, sigma, size=(200, n))
in_batch, fates = study.distances(responses)
first = fates.index[~fates.any(axis=1)][0]

by_hand = one_experiment(responses[first])
by_package = [in_batch.loc[first, target] for target in by_hand.index]
report.agree(by_hand, by_package, "distances", tolerance=2e-3)
by_hand.round(2)

# %% [markdown]
# A region covers in this sample if its distance is below its bound. The simulation counts how often
# that happens. Where the report is silent, it follows these rules.
#
# - **The order of the rates.** We put the smaller first, like the true values. (The text asks for
#   the opposite order, which its own true values break.)
# - **Fits on the fold.** There the two columns of $Z$ are equal, so $Z^T Z$ has no inverse. A
#   program that stops just short of the fold reports enormous EI, LP and LQ ellipses, and in the
#   limit they are endless strips. To reproduce Table 5.1 we use those limits, and keep every
#   sample. But an endless interval covers for no merit of its own. So to *compare* methods we also
#   count only the samples fitted off the fold, the same samples for each method.
# - **Failed fits.** A fit fails if it runs away, does not converge, or gives a rate that is not
#   positive. A method that needs that fit then has no region, which counts as a miss.
#
# ### The scale of the errors
#
# The report says that the errors are standard normal. For a curve between 0 and 1, such errors
# would drown the signal, so a scale must have gone unstated. We try the literal reading and a range
# of smaller scales.

# %%
scales = [0.01, 0.02, 0.03, 0.035, 0.04, 0.05, 0.07, 0.1]
sweep, sweep_fates = study.simulate_coverage(report.simulate, scales, sweep_samples, BOUNDS)
literal, literal_fates = study.simulate_coverage(
    report.simulate, [1], max(sweep_samples // 8, 2), BOUNDS
)
sweep.head().round(3)

# %% [markdown]
# Each printed coverage is a count out of 100. To measure how far the 15 counts are from one of our
# tables we use the binomial deviance, scaled so that it reads like a typical $z$ score. A perfect
# model would give about 1.

# %%
printed_counts = (100 * audit.numbers("Table 5.1")).round()


def misfit(coverages: DataFrame) -> float:
    """The root of the mean deviance of the printed counts from these coverages."""
    ours = tables.table_5_1(coverages).clip(0.001, 0.999)
    at_best = stats.binom.logpmf(printed_counts, 100, printed_counts / 100)
    at_ours = stats.binom.logpmf(printed_counts, 100, ours)
    return np.sqrt(np.mean(2 * (at_best - at_ours)))


by_reading = pd.concat([sweep, literal]).groupby(["sigma", "bound"])
misfits = Series({reading: misfit(found) for reading, found in by_reading}).unstack()[list(joint)]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
all_fates = pd.concat([sweep_fates, literal_fates])[["on fold", "failed"]]
shown = pd.concat({"misfit under the bound": misfits, "share of fits": all_fates}, axis=1)
report.table(
    shown.rename("{:g}".format).rename_axis("σ"),
    formats={column: ".0%" if "share" in column[0] else ".1f" for column in shown},
    flags=np.column_stack([misfits == misfits.min(), np.zeros(all_fates.shape)]),
    name="scales",
    caption="How badly each scale and bound fits Table 5.1. The best scale for each is marked.",
)
report.expect(misfits["chi-square"].idxmin() in (0.03, 0.035, 0.04), "the best scale is near 0.035")
report.expect(misfits.min().idxmin() == "chi-square", "the chi-square bound fits best")
at_the_top = tables.table_5_1(sweep.query("sigma == 0.04 and bound == 'chi-square'"))
report.expect(at_the_top.loc["θ2", "LP"] > 0.99, "at 0.04, LP covers θ2 over 99% of the time")
report.expect(misfits.loc[1] > 3, "the literal reading is far from the table")

# %% [markdown]
# Standard normal errors give nothing like the printed table, under any bound. Scales from 0.03 to
# 0.04 fit about equally well, and the report's own chi-square bound fits a little better than $2F$.
# None fits perfectly, but the 15 printed cells come from the same 100 samples, so one unlucky set
# of samples moves many of them together.
#
# The least misfit is usually at 0.035. But one cell is borderline throughout this range: LP covers
# $\theta_2$ over 99% of the time, where the report has 96%. At 0.035 our test of that cell passes
# or fails with the seed. So we choose 0.03, where all 15 cells passed under each seed that we
# tried.
#
# **That value was chosen to fit the table.** The agreement below shows that one scale can account
# for all 15 cells. It is not an independent confirmation of them.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
LOOK = {
    "likelihood": {"color": style.INK, "marker": "o"},
    "EI": {"color": style.PINK, "marker": "s"},
    "P": {"color": style.ORANGE, "marker": "^"},
    "LP": {"color": style.BLUE, "marker": "D"},
    "LQ": {"color": style.GREEN, "marker": "v"},
}
curves = (
    100
    * sweep.query("bound == 'chi-square'")
    .set_index(["target", "method", "sigma"])
    .coverage.sort_index()
)
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(style.WIDTH, 3.7))
for ax, target in zip(axes, BOUNDS.index):
    ax.axhline(95, color=style.GREY, lw=0.8, ls=":")
    for place, (method, look) in enumerate(LOOK.items()):
        ax.plot(curves[target, method], lw=1.2, ms=3, label=method, **look)
        beside = sigma * 1.09 ** (place - 2)
        ax.plot(beside, printed_counts.loc[target, method], ms=7, mfc="white", zorder=3, **look)
    ax.set(xscale="log", title=target.replace("both", "θ1 and θ2 jointly"), xlabel="Error scale σ")
    ax.set_xticks([0.01, 0.03, 0.1], ["0.01", "0.03", "0.1"])
    ax.minorticks_off()
axes[0].set(ylabel="Coverage of 95% regions (%)")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
report.figure(
    figure,
    name="sweep",
    caption="Coverage against the scale of the errors, with the chi-square bound. The large hollow "
    "marks are the printed values, placed about the chosen scale. The exact jackknife P falls away fastest.",
    alt="Three panels of coverage curves. The likelihood stays near 95%, and P falls in all three.",
)

# %% [markdown]
# ### Table 5.1: coverage
#
# Now we run a larger simulation at that scale. A printed count is `consistent` with our coverage
# unless it lies too far out in its distribution, at 5% over the 15 cells. The distribution is a
# beta-binomial, which is a binomial widened to allow for our own simulation error.

# %%
coverages, main_fates = study.simulate_coverage(report.simulate, [sigma], samples, BOUNDS)
ours = tables.table_5_1(coverages.query("bound == 'chi-square'"))
count = stats.betabinom(100, samples * ours + 0.5, samples * (1 - ours) + 0.5)


def p_values(counts: DataFrame) -> DataFrame:
    """For each count out of 100, twice the chance of one as far out on its side."""
    return DataFrame(
        2 * np.minimum(count.cdf(counts), count.sf(counts - 1)), ours.index, ours.columns
    )


audit.check("Table 5.1", ours, p_value=p_values(printed_counts), comparisons=15)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Test the checks and show the table.
for error, factors in {"off by 10%": (0.9, 1.1), "off by a factor of 2": (0.5,)}.items():
    wrong = [(factor * printed_counts).round() for factor in factors]
    caught = [(p_values(counts) < 0.05 / 15).to_numpy()[counts <= 100] for counts in wrong]
    audit.plant("Table 5.1", error, np.concatenate(caught))
report.expect(
    0.6 < ours.loc["both", "P"] < 0.65, "P's ellipse covers a little over 60% of the time"
)
report.quote({"57%": printed_counts.loc["both", "P"] / 100})
report.compare(
    "Table 5.1",
    name="table_5_1",
    exhibit="Table 5.1",
    caption=f"Coverage of nominal 95% regions. Our standard errors, from {samples:,} samples, are at "
    f"most {50 / np.sqrt(samples):.1f} points; the report's are up to 5.",
)

# %% [markdown]
# The choice of bound affects only the last row. The $2F$ bound is the more generous, and in a
# linear model it is exact, so it is the one to use when we judge the methods.

# %%
by_bound = coverages.query("target == 'both'").pivot(
    index="bound", columns="method", values="coverage"
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.expect(
    (by_bound.loc["2F"] - by_bound.loc["chi-square"]).between(0.01, 0.05), "2F adds a little"
)
report.table(
    pd.concat(
        [by_bound.loc[list(joint), list(LOOK)], audit.numbers("Table 5.1").loc[["both"]]]
    ).rename({"both": "printed"}),
    formats=".0%",
    name="bounds",
    caption="Joint coverage under each bound. Chi-square lies a few points below 2F.",
)

# %% [markdown]
# ### How much is due to the fold?
#
# For one rate at a time, LP appears to cover much better than P. Here is the same table among only
# the samples that were fitted off the fold.

# %%
fair = coverages.query("bound == '2F'")
all_samples, off_fold = tables.table_5_1(fair, "coverage"), tables.table_5_1(fair, "off_fold")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.table(
    tables.stacked({"all samples": all_samples, "off the fold": off_fold}),
    formats=".1%",
    name="fold_rules",
    caption=f"Coverage with and without the {main_fates['on fold'][sigma]:.0%} of samples that "
    "are fitted on the fold. The joint regions have the 2F bound.",
)
lead, lead_off_fold = (table.LP - table.P for table in (all_samples, off_fold))
report.expect((lead_off_fold < lead / 2).drop("both"), "for one rate, LP's lead is mostly the fold")
on_fold = main_fates["on fold"][sigma]
covering_on_fold = (all_samples - (1 - on_fold) * off_fold).drop("both") / on_fold
report.expect(
    [covering_on_fold.P < 0.2, covering_on_fold.LP > 0.9], "on the fold P misses and LP covers"
)
report.expect(lead_off_fold["both"] > 0.1, "for both rates, LP's lead remains")
off_target = (all_samples - 0.95).abs().drop("both").max()
report.expect(off_target.idxmin() == "likelihood", "the profile interval is nearest to its level")

# %% [markdown]
# Most of LP's lead for a single rate disappears, because P rises. When a fit is on the fold most of
# its refits are too, so P sees little variation across the fold, and its interval nearly always
# misses. LP's endless interval covers, and tells us nothing. For the two rates together its lead
# remains off the fold; we find its cause at the end. Over all samples, the profile likelihood is
# the interval that stays nearest to 95% for both $\theta_1$ and $\theta_2$.
#
# ### Heavy tails
#
# The report repeated its study with errors from Student's $t_2$, and says that the pattern was
# almost identical and every coverage higher. It gives no numbers, and again no scale. We try our
# fitted scale, and half of it.

# %%
heavy, _ = study.simulate_coverage(
    report.simulate, [sigma, sigma / 2], samples // 4, BOUNDS, "t(2)"
)
by_scale = heavy.query("bound == 'chi-square'").groupby("sigma", sort=False)
heavy_tables = {f"{scale:g} × t(2)": tables.table_5_1(found) for scale, found in by_scale}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table and write the text below.
higher = {label: 100 * table > printed_counts for label, table in heavy_tables.items()}
report.table(
    pd.concat(heavy_tables),
    formats=".0%",
    flags=pd.concat(higher),
    name="heavy_tails",
    caption="Coverage with heavy-tailed errors. Marked cells are higher than in the printed Table 5.1.",
)
for table in heavy_tables.values():
    pattern = [table.loc["both"].idxmin(), table.loc["both"].idxmax()]
    report.expect(pattern == ["P", "likelihood"], "with heavy tails the pattern is the same")
at_same, at_half = (cells.sum().sum() for cells in higher.values())
report.expect(at_same < at_half, "whether coverage is higher depends on the scale")
report.say(f"""
    For the two rates together, P is still the worst and the likelihood the best. Whether the
    coverages are higher depends on the scale: ours exceed the printed ones in {at_same} of the 15
    cells at the fitted scale, and in {at_half} at half of it. Since we do not know the report's
    scale, that claim cannot be tested.""")

# %% [markdown]
# ## Which conclusions stand
#
# The report calls its conclusions on coverage tentative. They were checked at each scale from 0.02
# to 0.1, under both the chi-square and the $2F$ bound. At 0.01 the model is nearly linear over the
# region that matters, and the ellipses do better.
#
# | The report concludes | We find |
# | --- | --- |
# | In the example LP is close to P, and LQ departs from them at the extremes. | **Stands.** |
# | The three jackknives disagree notably on the correlation. | **Partly.** Half of the gap between LP and P is the slip. |
# | Observation 9 is an outlier for $\theta_1$, 18 and 19 may be for $\theta_2$, and Cook's distance would say essentially the same. | **Stands**, though Cook's distance puts 16 ahead of 19. |
# | Without them, the estimates are close to the truth and their correlation is higher. | **Stands.** |
# | Without them, the jackknife's variance of $\hat\theta_2$ does not fall, because of observation 15. | **Mostly.** P's falls by a tenth; those of LP and LQ do not. |
# | The errors may have unequal variances. | **Possible**, and not established by these data. |
# | LP covers better than P, and about as well as EI. | **Stands** with P centred as in (2.4). For a single rate, most of the lead over P comes from fits on the fold. For both, it goes if P is centred on $\hat\theta$; see the next section. |
# | Every ellipse is poor for the pair of rates. | **Stands.** None reaches 90%. |
# | The likelihood region is reasonably good in this model. | **Stands.** |
# | With $t_2$ errors the pattern is the same. | **Stands**, as far as the best and the worst region go. |
# | With $t_2$ errors every coverage is higher. | **Cannot be tested**, since the scale is not stated. |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
for _, found in sweep.query("sigma >= 0.02 and bound != 'F as printed'").groupby(
    ["sigma", "bound"]
):
    table = tables.table_5_1(found)
    report.expect(table.LP.mean() > table.P.mean(), "LP covers better than P")
    report.expect((table.LP - table.EI).abs() < 0.05, "LP is like EI")
    report.expect(
        table.loc["both"].drop("likelihood") < 0.9, "every joint ellipse covers too little"
    )
    report.expect(table.likelihood > 0.91, "the likelihood keeps its level at every scale")

# %% [markdown]
# ## Beyond the report: better coordinates
#
# Duncan had already found that the jackknife's joint regions misbehave. The report associates the
# failure of the ellipses with the boomerang shape of the likelihood's contours. It also remarks in
# passing, after its (2.5), that the accuracy of a normal approximation depends on how the model is
# parametrised. We take that as a hint, and try a remedy that the report does not.
#
# Because (5.1) does not change when the rates are exchanged, it depends on them only through their
# **sum** and their **product**. In those two coordinates there is no mirror image, and the curve
# varies smoothly right up to the fold. We need no new fits to try them: `derive` applies a function
# to the estimate and to each delete-one refit, and returns the jackknife of the result.


# %%
def sum_and_product(theta: Array) -> Array:
    """The two symmetric functions of the rates."""
    rate_1, rate_2 = theta
    return np.array([rate_1 + rate_2, rate_1 * rate_2])


coordinates = {
    "P, rates": np.asarray,
    "P, logarithms": np.log,
    "P, sum and product": sum_and_product,
}

# %% [markdown]
# To see what changes, we pick a vivid case from the samples drawn above. Among those in which the
# likelihood region and the new ellipse both hold the truth well inside them, it is the one whose
# ellipse for the rates misses by the most. (`model_ii` is the package's form of `rising`.)

# %%
in_batch, fates = study.distances(responses, coordinates)
joint_distances = in_batch["both"][~fates.any(axis=1)]
well_inside = joint_distances <= joint["2F"] / 2
both_cover = well_inside["likelihood"] & well_inside["P, sum and product"]
telling = joint_distances.P[both_cover].idxmax()

sample_fit = jk.nls(model_ii, x, responses[telling], truth)
of_rates = sample_fit.jackknife()
of_sum_and_product = of_rates.derive(sum_and_product)

by_derive = distance(of_sum_and_product.corrected, of_sum_and_product.cov, sum_and_product(truth))
report.agree(
    by_derive,
    in_batch.loc[telling, ("both", "P, sum and product")],
    "distance in its batches",
    1e-3,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
region = sample_fit.likelihood_region()
slow, fast = np.meshgrid(np.geomspace(0.1, 2, 500), np.geomspace(0.1, 2, 500))
sse = region.sse(np.stack([slow, fast], axis=-1))
inside = (sse <= region.bound) & (slow <= fast)
report.expect(~inside[[0, -1]], "the whole likelihood region is drawn")
figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 4.1))
panels = zip(axes, (np.asarray, sum_and_product), (of_rates, of_sum_and_product))
for ax, change, jack in panels:
    across, up = change([slow, fast])
    ax.contourf(
        across, up, np.ma.array(sse, mask=slow > 1.007 * fast), [0, region.bound], colors="#CCCCCC"
    )
    ax.fill([], [], color="#CCCCCC", label="likelihood region")
    ax.plot(*change([slow[0], slow[0]]), ":", color=style.GREY, lw=1, label="fold")
    outline = jack.confidence_region().boundary().T
    ax.plot(*outline, color=style.ORANGE, label="jackknife ellipse")
    ax.plot(*change(sample_fit.params), "o", color=style.INK, ms=4, label="estimate")
    ax.plot(*change(truth), "*", color=style.BLUE, ms=9, label="truth")
    drawn = np.hstack([outline, [across[inside], up[inside]]])
    low, high, margin = drawn.min(axis=1), drawn.max(axis=1), 0.08 * np.ptp(drawn, axis=1)
    ax.set(
        xlim=(low[0] - margin[0], high[0] + margin[0]),
        ylim=(low[1] - margin[1], high[1] + margin[1]),
    )
axes[0].set(xlabel="θ1", ylabel="θ2", title="The rates")
axes[1].set(xlabel="θ1 + θ2", ylabel="θ1 × θ2", title="Their sum and product")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
report.expect(not of_rates.confidence_region().contains(truth), "the ellipse for the rates misses")
report.figure(
    figure,
    name="boomerang",
    caption="One sample, in two systems of coordinates. Left: the valley of the sum of squares bends "
    "towards the fold (its mirror image is not drawn), and the truth lies in the "
    "valley but outside the straight ellipse. Right: the "
    "same valley is nearly straight, and the ellipse follows it.",
    alt="A thin curved grey band with a thin straight ellipse, then a straight band inside an ellipse.",
)

# %% [markdown]
# One chosen sample proves nothing, so we simulate. We also try the logarithms of the rates, which
# are the usual first thought for parameters that must be positive. And there is one more suspect.
# The mean pseudovalue is the estimate less an estimated bias, and in a curved valley that
# correction can be wild. So we try each ellipse centred on the estimate too, as (3.6) has it.

# %%
found, _ = study.simulate_coverage(
    report.simulate, [0.02, sigma, 0.05], samples // 2, BOUNDS[["2F"]], transforms=coordinates
)
remedies = found.query("target == 'both'").pivot(index="method", columns="sigma")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
centres = ["", ", centred on the estimate"]
rows = [name + centre for centre in centres for name in coordinates]
remedies = remedies.loc[[*rows, "LP", "likelihood"], ["off_fold", "coverage"]].astype(float)
report.table(
    remedies.rename(
        columns={"off_fold": "off the fold", "coverage": "all samples"},
        index={"LP": "LP, rates"},
    )
    .rename(columns="σ = {:g}".format, level="sigma")
    .rename_axis(index=None, columns=[None, None]),
    formats=".0%",
    name="coordinates",
    caption="Joint coverage of nominal 95% regions, with the 2F bound. Simulation errors are about a point.",
)
mended_P = remedies.loc["P, sum and product"]
recentred_P = remedies.loc["P, rates, centred on the estimate"]
with_both = remedies.loc["P, sum and product, centred on the estimate"]
at_sigma = remedies["off_fold", sigma]
report.quote({"70%": at_sigma["P, rates"], "92%": at_sigma["P, sum and product"]}, within=0.025)
report.quote(
    {"88%": recentred_P["off_fold", sigma], "95%": with_both["off_fold", sigma]}, within=0.025
)
report.expect(
    mended_P["off_fold"].between(0.9, 0.95), "sum and product cover about 92% off the fold"
)
for centre in centres:
    best = remedies.loc[[name + centre for name in coordinates]].mean(axis=1).idxmax()
    report.expect(
        best == f"P, sum and product{centre}", "under either centre, sum and product are best"
    )
report.expect(
    recentred_P > remedies.loc["LP"] - 0.02, "centred on the estimate, P is as good as LP"
)
report.expect(
    remedies["coverage"].idxmax() == "likelihood", "the likelihood region is better still"
)
report.expect(remedies.loc[rows, ("coverage", 0.05)] < 0.85, "fits on the fold still spoil it")

# %% [markdown]
# Both suspects are guilty. Off the fold, at our scale, P's ellipse for the rates covers about 70% of
# the time. For their sum and product the same recipe covers about 92%, at all three scales. Merely
# centring on the estimate gives about 88%, and the two changes together about 95%.
#
# Centred on the estimate, P does as well as LP. In the printed Table 5.1 it is far worse than LP,
# which is why we believe that the report centred it on the mean pseudovalue.
#
# Neither remedy rescues the samples fitted *on* the fold, where the refits are stuck against an
# edge. Over all samples the likelihood region is still the better choice: it covers more, and it is
# the same region in any coordinates, so nobody has to find the good ones.
#
# ## Things to try
#
# A change may move a result that this report pins. The notebook then says which one, and goes on.
#
# 1. Set `sigma = 0.01`. With so little noise no fit lands on the fold, and P covers about as well
#    as the other ellipses.
# 2. Change `"P, logarithms": np.log` to `"P, logarithms": np.reciprocal`, to try the mean times
#    $1/\theta$ as coordinates (the row keeps its label).
# 3. Change `extra=(0, their_theta["θ2"])` to `extra=(their_theta["θ1"], 0)`, to see that the same
#    slip in the other column does not give the printed numbers.
#
# ## The tally
#
# The last column says how sharp these checks are. We planted errors in the printed numbers, one at
# a time, and counted how often the verdict changed.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
