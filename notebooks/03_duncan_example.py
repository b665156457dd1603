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
# The *exact* jackknife judges a fitted curve by fitting it again with each observation left out.
# Can a *linear* jackknife, which approximates all those refits from one fit, do as well? And does a
# 95% confidence region from either one *cover*, or hold, the true parameters in 95% of samples?
#
# > T. Fox, D. V. Hinkley and K. Larntz (1978), *Jackknifing in Non-linear Regression*. Technical
# > Report 322, Department of Applied Statistics, University of Minnesota.
#
# We redo the paper's worked example and its simulation ([Fox et al. 1978](#fox1978)). We could not
# see its journal version ([Fox et al. 1980](#fox1980)), which may have mended the errata.
#
# **What we found ourselves**, as far as we know.
#
# - The example has a misprinted curve, a slip in adding up a column, and one wrong digit in the
#   paper or in our scan of it. The slip gives the linear jackknife a correlation of 0.284 between
#   the two estimates, where 0.355 is right.
# - The simulation cannot have used errors as large as the paper states. With smaller ones we get the
#   pattern of its table, but at no size that we tried does the table agree as a whole.
# - At the paper's parameter values, and with normal errors, the linear jackknife's region covers about
#   94% of the time if it is drawn for the two parameters' sum and product. With equal variances the same change mends the
#   classical region too.
#
# **Known results that we confirm.**
#
# - Elliptical regions can cover far too seldom ([Duncan 1978](#duncan1978)), to a degree that
#   depends on how the curve's parameters are written ([Bates and Watts 1980](#bates1980)).
# - For one parameter, a jackknife interval withstands errors of unequal variance
#   ([Hinkley 1977](#hinkley1977)) much better than the paper's favourite, the *likelihood* interval
#   drawn from the sum of squares. For both parameters together, either can fail badly.
#
# **What reproduces.** The rest of the example does, and there the linear jackknife closely matches the
# exact one. So do the simulation's main conclusions: for both parameters together the jackknives
# cover far too seldom, and the likelihood does well.
#
# ## Which conclusions stand
#
# The paper calls the exact jackknife **P**, the linear one **LP**, and a weighted form of the linear
# one **LQ**. The classical variance of least squares is **EI**.
#
# | The paper says | We find |
# | --- | --- |
# | In the example LP is close to P, while LQ departs from them for the most influential observations. | **[Stands.](#Figure-4.1:-linear-against-exact-pseudovalues)** |
# | The three jackknives disagree notably on the correlation of the two estimates. | **[Partly.](#The-variance-matrices,-and-a-slip-in-one-total)** Half of the gap between LP and P is the slip. |
# | Observations 9, 18 and 19 stand out. Without them the estimates are near the truth, and more correlated. | **[Stands](#Table-4.2-and-Figure-4.2:-without-three-outliers)**, though Cook's distance puts 16 ahead of 19. |
# | Observation 15 is why the second parameter's variance does not fall when those three are set aside. | **[Not needed as an explanation.](#Is-observation-15-to-blame?)** It is an ordinary extreme, and the remaining data say less about that parameter. |
# | The example's errors may have unequal variances. | **Possible**, and not established by these data. |
# | In the simulation, tentatively, LP covers better than P, and about as well as EI. | **[Stands](#Why-P-does-worse-than-LP)** if P is centred on its estimate less the bias, as we infer that it was. Otherwise P's joint region does as well. |
# | For the two parameters jointly every ellipse is poor, and the likelihood region is reasonably good. | **[Stands](#Table-5.1:-coverage)**, with equal variances and the parameters as the paper writes them. |
# | With heavy-tailed errors the pattern is the same, and every coverage higher. | The best and worst regions are the same. The rest **[cannot be tested](#Heavy-tails)**. |
# | The jackknife may be reasonable under unequal variances. (The paper does not test this.) | **[Mostly stands](#One-parameter,-and-unequal-variances)** for one parameter, and not for a joint region. |
# | Some evidence from linear models favours LQ over LP, for its bias and its variance. | **[Partly.](#Is-LQ-better-than-LP?)** In two curves the biases are alike. LQ's variance is the more accurate, but errs low. |

# %% jupyter={"source_hidden": true} tags=["parameters", "hide-input"]
# The parameters: open this cell to change them.
seed = 1
sigma = 0.03  # the errors' standard deviation in section 5
samples = 4000  # for Table 5.1, and for each experiment beyond the paper
sweep_samples = 2000  # for each other scale; an eighth as many for the literal one
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Import the libraries and start the run.
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy import ndarray as Array
from numpy.random import Generator
from pandas import DataFrame, Series
from scipy import optimize, stats

import jkpaper as jk
from jkpaper.audit import Printed
from jkpaper.papers.fox1978 import compartment, fitting, model_ii, study, tables
from jkpaper.papers.fox1978.coverage import one_fit_ellipses
from jkpaper.report import style
from jkpaper.report.notebook import Report

sizes = {"samples": samples, "sweep_samples": sweep_samples, "scheduler": scheduler}
report = Report("03_duncan_example", paper="fox1978", seed=seed, sigma=sigma, **sizes)
audit = report.audit

# %% [markdown]
# ## The method
#
# The model is $y_j = f(x_j, \theta) + e_j$, and $\hat\theta$ is its least-squares estimate. We keep
# the paper's equation numbers, and try each step on its example. The data are those of
# [Duncan (1978)](#duncan1978), model-transcribed (read by a language model from a scan of the
# paper): four responses at each of six values of $x$, simulated with $\theta = (0.2, 0.5)$ from
#
# $$f(x, \theta) = \frac{\theta_1}{\theta_1 - \theta_2} (e^{-\theta_2 x} - e^{-\theta_1 x}) .$$
#
# The two parameters are *rates*. The paper prints the exponentials the other way round. That is a
# misprint, since its curve would be negative for every $x > 0$ and all the responses are positive.


# %%
def curve(x: Array, theta: Array) -> Array:
    """The curve of the paper's section 4."""
    rate_1, rate_2 = theta
    return rate_1 / (rate_1 - rate_2) * (np.exp(-rate_2 * x) - np.exp(-rate_1 * x))


def least_squares(f: Callable, x: Array, y: Array, start: Array) -> Array:
    """The parameters that minimise the sum of squared residuals."""
    return optimize.least_squares(lambda theta: y - f(x, theta), start, method="lm", ftol=1e-15).x


data = jk.load_dataset("duncan")
x, y, truth = data.x.to_numpy(), data.y.to_numpy(), np.array([0.2, 0.5])
theta = least_squares(curve, x, y, start=truth)
theta.round(5)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, ax = plt.subplots(figsize=(style.WIDTH, 2.5))
grid = np.linspace(0, 16.5, 200)
ax.plot(grid, curve(grid, theta), color=style.INK, label="fitted")
ax.plot(grid, curve(grid, truth), "--", color=style.GREY, label="true")
ax.plot(x, y, "o", ms=4)
ax.plot("x", "y", "s", data=data.loc[[9, 18, 19]], color=style.ORANGE, label="set aside later")
for number, height in {9: -3, 18: 0, 19: -6}.items():
    ax.annotate(number, data.loc[number], (7, height), textcoords="offset points")
ax.set(xlabel="x", ylabel="y")
ax.legend()
report.figure(
    figure,
    name="curve",
    caption="The data, with the fitted curve and the true one. Observation 9 lies far above the peak.",
    alt="A curve that rises to a peak near x = 3 and decays, through six columns of four points.",
)

# %% [markdown]
# ### The exact jackknife, P
#
# Fit again without observation $i$, and call the result $\hat\theta_{-i}$. The *pseudovalue* $P_i$
# magnifies the change that this observation makes, and the $n$ pseudovalues are then treated as a
# sample ([Quenouille 1956](#quenouille1956); [Tukey 1958](#tukey1958)). Their mean $\overline{P}$,
# the paper's (2.2), is the estimate corrected for bias. Its variance is estimated like that of any
# mean, and we list the elements of such a matrix as `v11`, `v12` and `v22`.
#
# $$P_i = n\hat\theta - (n-1)\hat\theta_{-i} , \tag{2.1}$$
#
# $$V_P = \frac{1}{n(n-1)} \sum_i (P_i - \overline{P})(P_i - \overline{P})^T . \tag{2.3}$$


# %%
def exact(f: Callable, x: Array, y: Array, theta: Array) -> Array:
    """Equation (2.1): a row for each observation, at the cost of a new fit for each."""
    n = len(y)
    without = [least_squares(f, np.delete(x, i), np.delete(y, i), theta) for i in range(n)]
    return n * theta - (n - 1) * np.array(without)


def mean_and_variance(pseudovalues: Array) -> tuple[Array, Array]:
    """Equations (2.2) and (2.3)."""
    return pseudovalues.mean(axis=0), np.cov(pseudovalues.T) / len(pseudovalues)


P = exact(curve, x, y, theta)
tables.summary(*mean_and_variance(P)).to_frame("P").T.round(5)

# %% [markdown]
# ### Two shortcuts, LP and LQ
#
# Near $\hat\theta$ the model is almost linear, and in a linear model the effect of a deletion has a
# formula. It needs three things: the residual $r_i$, the gradient $z_i$ of $f$ with respect to
# $\theta$ (a row of the matrix $Z$), and the *leverage* $w_i = z_i^T (Z^T Z)^{-1} z_i$, which says
# how strongly observation $i$ draws the fit towards itself. The **linear** jackknife puts that
# formula in place of each refit, and $n$ in place of $n - 1$:
#
# $$LP_i = \hat\theta + n (Z^T Z)^{-1} z_i \frac{r_i}{1 - w_i} . \tag{3.2}$$
#
# The **weighted** jackknife of [Hinkley (1977)](#hinkley1977) drops the division by $1 - w_i$, so
# it gives less say to observations of high leverage:
#
# $$LQ_i = \hat\theta + n (Z^T Z)^{-1} z_i r_i . \tag{3.3}$$


# %%
def linearise(f: Callable, x: Array, y: Array, theta: Array) -> tuple[Array, Array, Array]:
    """The residuals r, the gradients Z and the leverages w, at theta."""
    r = y - f(x, theta)
    Z = optimize.approx_fprime(theta, lambda theta: f(x, theta))
    w = np.diag(Z @ np.linalg.inv(Z.T @ Z) @ Z.T)
    return r, Z, w


def shortcuts(f: Callable, x: Array, y: Array, theta: Array) -> tuple[Array, Array]:
    """Equations (3.2) and (3.3): the pseudovalues LP and LQ, with no further fit."""
    r, Z, w = linearise(f, x, y, theta)
    n, pull = len(y), np.linalg.inv(Z.T @ Z) @ Z.T
    return theta + n * (pull * r / (1 - w)).T, theta + n * (pull * r).T


LP, LQ = shortcuts(curve, x, y, theta)

# %% [markdown]
# Both go through (2.3), just as $P$ did. (The paper's own formula for LQ, its (3.4), has the divisor
# $n^2$, but its numbers follow (2.3).) In a linear model LP's variance is nearly the one that is
# known as HC3 ([MacKinnon and White 1985](#mackinnon1985)). The classical rival of all three is the
# inverse of the *expected information*, **EI**, which assumes that the errors share one variance:
#
# $$V_{EI} = \frac{1}{n} \sum_j r_j^2 \; (Z^T Z)^{-1} . \tag{3.5}$$
#
# The package does all of this with `jk.nls`. Its `compartment` is our `curve`, written so as to
# avoid 0/0 when the rates are equal.


# %%
def classical_variance(f: Callable, x: Array, y: Array, theta: Array) -> Array:
    """Equation (3.5)."""
    r, Z, _ = linearise(f, x, y, theta)
    return np.mean(r**2) * np.linalg.inv(Z.T @ Z)


start, KINDS = {"θ1": 0.2, "θ2": 0.5}, {"P": "exact", "LP": "linear", "LQ": "weighted"}
fit = jk.nls(compartment, data.x, data.y, start)
jacks = {name: fit.jackknife(kind) for name, kind in KINDS.items()}
report.agree([P, LP, LQ], [jack.pseudovalues for jack in jacks.values()], "pseudovalues", 1e-3)
report.agree(classical_variance(curve, x, y, theta), fit.covariance(ddof=0), "variance EI", 1e-5)

# %% [markdown]
# ## Section 4: the worked example
#
# ### Figure 4.1: linear against exact pseudovalues
#
# The paper's estimates and its long Table 4.1, which lists the pseudovalues, reproduce once
# observation 9 is read as .36992 in place of the printed .36962. The appendix
# [shows why](#The-estimates,-and-observation-9), and [has that table](#Table-4.1:-the-pseudovalues).
# Our scan has no figures, so we draw them from the paper's descriptions.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the printed estimates, and draw the figure.
LOOSE = 0.00005  # how far from convergence the paper's estimates may be; see the appendix
mended_fit = jk.nls(compartment, data.x, data.y.mask(data.index == 9, 0.36992), start)
audit.check("Estimates", fit.params, close={"θ1": 0, "θ2": LOOSE}, slip=mended_fit.params)

figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.0))
for k, (ax, numbered) in enumerate(zip(axes, ([9], [9, 18, 19]))):
    ax.axline((theta[k], theta[k]), slope=1, color=style.PALE, zorder=0)
    ax.plot(P[:, k], LP[:, k], "o", mfc="none", ms=7, label="LP")
    ax.plot(P[:, k], LQ[:, k], "o", ms=3.5, color=style.GREEN, label="LQ")
    for number in numbered:
        ax.annotate(number, (P[number - 1, k],) * 2, (7, -9), textcoords="offset points")
    ax.set(title=f"({'ab'[k]}) θ{k + 1}", xlabel="Exact pseudovalue P", ylabel="Linear pseudovalue")
    ax.margins(0.1)
axes[0].legend()
report.expect(np.abs(LP - P).max() < 0.5 * np.abs(LQ - P).max(), "LP follows P better than LQ")
report.expect(list(fit.cooks_distance.nlargest(4).index) == [9, 18, 16, 19], "Cook's ranking")
lowest = jacks["P"].pseudovalues["θ2"].nsmallest(2).index
report.expect([jacks["P"].pseudovalues["θ1"].idxmax(), *lowest] == [9, 18, 19], "the outliers")
report.figure(
    figure,
    name="figure_4_1",
    exhibit="Figure 4.1",
    caption="A perfect shortcut would lie on the diagonal. LP nearly does, while LQ pulls the "
    "extremes inwards. Observation 9 is an outlier for θ1, and 18 and 19 are the lowest for θ2. "
    "Cook's distance, which measures a deletion's effect on both at once, ranks 9, 18, 16 and 19 first.",
    alt="LP and LQ against P for each parameter, along the diagonal. LQ leaves it at the ends.",
)

# %% [markdown]
# ### The variance matrices, and a slip in one total
#
# For LP the paper prints a mean of 0.4655 for $\theta_2$, but its own column averages 0.4469. The
# total is too large by just one more $\hat\theta_2$, as if 25 numbers had been added and then
# divided by 24. That one slip also regenerates the printed variance matrix, if we put the wrong mean
# into the usual formula for a desk calculator.


# %%
def by_desk_formula(pseudovalues: Array, extra: tuple = (0, 0)) -> Series:
    """The mean and its variance from raw totals, with `extra` added to the totals by mistake."""
    n = len(pseudovalues)
    mean = (pseudovalues.sum(axis=0) + extra) / n
    scatter = pseudovalues.T @ pseudovalues - n * np.outer(mean, mean)
    return tables.summary(mean, scatter / (n * (n - 1)))


their_table, their_theta = audit.numbers("Table 4.1"), audit.numbers("Estimates")["value"]
slipped = by_desk_formula(tables.pair(their_table, "LP"), extra=(0, their_theta["θ2"]))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the printed numbers and show the tables.
ours = DataFrame({name: tables.summary(jack.corrected, jack.cov) for name, jack in jacks.items()})
theirs = DataFrame({name: by_desk_formula(tables.pair(their_table, name)) for name in jacks})
audit.check("Section 4", ours, slip=theirs.assign(LP=slipped))
stages = {
    "ours": ours.LP,
    "from the paper's column": theirs.LP,
    "with one more θ2": slipped,
    "printed": audit.numbers("Section 4").LP,
}
summaries_of_lp = tables.in_ten_thousandths(DataFrame(stages)).T
shown = summaries_of_lp.map("{:.4f}".format)
# The paper gives each mean to four decimals, each variance to two and the correlation to three.
as_printed = zip(summaries_of_lp.loc["printed"], [4, 4, 2, 2, 2, 3])
shown.loc["printed"] = [f"{value:.{places}f}" for value, places in as_printed]
report.table(
    summaries_of_lp,
    shown=shown,
    name="lp_slip",
    caption="The linear jackknife's summary. One extra term gives four of the printed numbers.",
)
report.compare(
    "Section 4",
    name="section_4",
    exhibit="Section 4's means and variances",
    caption="The four large disagreements are all in LP; the other marks are last digits.",
    folded=True,
)
correlation = ours.loc["correlation"]
report.quote({"0.4469": theirs.LP["θ2"], "0.4655": stages["printed"]["θ2"]})
report.quote({"0.355": correlation.LP, "0.426": correlation.P, "0.284": slipped.correlation})
share_of_gap = (correlation.LP - slipped.correlation) / (correlation.P - slipped.correlation)
report.expect(round(share_of_gap, 1) == 0.5, "the slip is half of the gap in the correlation")

# %% [markdown]
# The paper finds it notable that LP's correlation is 0.284 and P's 0.426. Half of that gap is the
# slip.
#
# ### Table 4.2 and Figure 4.2: without three outliers
#
# The paper sets aside observations 9, 18 and 19 and starts again. Its LQ variances now follow a
# convention that it does not state: a divisor of $n(n-2)$ where (2.3) has $n(n-1)$.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the printed numbers, show the table and draw the figure.
def summaries(fit: jk.NonlinearFit, lq_ddof: int = 1) -> DataFrame:
    """Table 4.2 for any fit. LQ's divisor is n(n - lq_ddof)."""
    columns = {"LS": tables.summary(fit.params, fit.covariance(ddof=0))}
    for name, kind in KINDS.items():
        jack = fit.jackknife(kind, ddof=lq_ddof if name == "LQ" else 1)
        columns[name] = tables.summary(jack.corrected, jack.cov)
    return DataFrame(columns)


kept = data.drop([9, 18, 19])
refit = jk.nls(compartment, kept.x, kept.y, start)
table_4_2 = summaries(refit)
loose_theta_2 = DataFrame(LOOSE, ["θ2"], table_4_2.columns)
audit.check("Table 4.2", table_4_2, close=loose_theta_2, slip=summaries(refit, lq_ddof=2))
report.compare(
    "Table 4.2",
    name="table_4_2",
    exhibit="Table 4.2",
    caption="LS is least squares, with the variance (3.5).",
    folded=True,
)

values = refit.jackknife("linear").pseudovalues["θ2"].sort_values()
scores = Series(stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values)), values.index)
figure, ax = plt.subplots(figsize=(5.6, 3.2))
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
    caption="Normal plot of the remaining 21 pseudovalues for θ2. Observation 15 is the lowest, "
    "though the paper's text gives these pseudovalues the subscript 1.",
    alt="A normal probability plot, nearly straight, with observation 15 below the line.",
    folded=True,
)

# %% [markdown]
# The estimates move close to the truth and their correlation rises, as the paper says. It also
# notes that the jackknife's variance of $\hat\theta_2$ does not fall, and blames observation 15. No
# outlier is needed. The residuals do shrink, but the remaining data say less about $\theta_2$: its
# element of $(Z^T Z)^{-1}$ grows from 0.90 to 2.02. The appendix
# [takes that apart](#Is-observation-15-to-blame?).
#
# ## Section 5: do the regions cover?
#
# The paper simulates 100 samples at the same 24 values of $x$, with $\theta = (0.2, 0.5)$ in a
# second curve, which rises from 0 to 1:
#
# $$f(x, \theta) = 1 - \frac{\theta_1 e^{-\theta_2 x} - \theta_2 e^{-\theta_1 x}}{\theta_1 - \theta_2} . \tag{5.1}$$
#
# This curve is the same when the two rates are exchanged, so its sum of squares $S$ is mirrored in
# the line $\theta_1 = \theta_2$. We call that line the **fold**, and put the smaller rate first. In
# some samples the best fit lies exactly on the fold, where $Z^T Z$ has no inverse.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
drawn = model_ii(x, truth) + np.random.default_rng(seed).normal(0, 0.03, size=(400, len(x)))
drawn_rates = fitting.fit_samples(drawn).theta.T
drawn_distances, drawn_fates = study.distances(drawn)
off, on = np.argmax(~drawn_fates.any(axis=1)), np.argmax(drawn_fates["on fold"])
EXAMPLES = {"A sample fitted off the fold": off, "A sample fitted on the fold": on}


def draw_likelihood_region(ax: plt.Axes, y: Array, estimate: Array, change: Callable) -> None:
    """The 95% region, the fold, the estimate and the truth, in coordinates `change(rates)`."""
    axis = np.geomspace(0.1, 1.2, 200)
    slow, gap = np.meshgrid(axis, np.linspace(0, 1, 200))
    rates = np.array([slow, slow + gap])
    sse = np.sum((y - model_ii(x, rates[..., None])) ** 2, axis=-1)
    least, df = np.sum((y - model_ii(x, estimate)) ** 2), len(y) - 2
    bound = least * (1 + 2 * stats.f.ppf(0.95, 2, df) / df)
    for half in (rates, rates[::-1]):
        ax.contourf(*change(half), sse, [0, bound], colors="#BBBBBB")
    ax.fill([], [], color="#BBBBBB", label="likelihood region")
    ax.plot(*change([axis, axis]), ":", color=style.INK, lw=1, label="fold")
    ax.plot(*change(estimate), "o", color=style.INK, ms=4, label="estimate")
    ax.plot(*change(truth), "*", color=style.BLUE, ms=9, label="truth")


figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 2.9))
for ax, (title, k) in zip(axes, EXAMPLES.items()):
    draw_likelihood_region(ax, drawn[k], drawn_rates[k], np.asarray)
    ax.set(title=title, xlabel="θ1", ylabel="θ2", xlim=(0.1, 0.95), ylim=(0.1, 0.95))
axes[1].legend(loc="lower right")
report.figure(
    figure,
    name="fold",
    caption="The rates that fit a sample well lie along a boomerang, which is mirrored in the fold. "
    "No ellipse can follow that shape.",
    alt="Two plots of one rate against the other, with a thin curved band mirrored in the diagonal.",
)

# %% [markdown]
# ### The regions, and their bounds
#
# Each of the four variances $V$ gives an ellipse, which for a jackknife we centre on the mean
# pseudovalue. The fifth region is the **likelihood** region, with $s^2 = S(\hat\theta) / (n - 2)$.
# ([Donaldson and Schnabel 1987](#donaldson1987) compare such regions.) A point belongs to a region
# if its *distance* is at most some bound:
#
# $$(\theta - \text{centre})^T V^{-1} (\theta - \text{centre}) \le \text{bound} , \tag{3.6}$$
#
# $$(S(\theta) - S(\hat\theta)) / s^2 \le \text{bound} . \tag{3.7}$$
#
# For one rate alone the ellipse becomes Student's interval, and the likelihood is *profiled*: we hold
# that rate fixed and fit the other again. The bound is then $t_{22}^2$, or 4.30.
#
# For both rates the paper offers two bounds, and does not say which it used. One is chi-square, 5.99,
# which we take for its Table 5.1. The other is $F_{2,22}$, which lacks a factor 2, and would cover
# only 80% even in a linear model. Beyond the paper we take the right one, $2F$, which is 6.89. In a
# linear model it is exact for the likelihood. EI divides by $n$ and not $n - 2$, so it covers 93.8%.


# %%
def distance(centre: Array, V: Array, point: Array) -> Array:
    """The left side of (3.6), for one point or for a row of each of many."""
    gap = np.asarray(point - centre)
    return np.sum(gap @ np.linalg.inv(V) * gap, axis=-1)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Find the bounds, and check the text above.
df = len(x) - 2
t_squared, F = stats.t.ppf(0.975, df) ** 2, stats.f.ppf(0.95, 2, df)
joint = {"chi-square": stats.chi2.ppf(0.95, 2), "2F": 2 * F, "F as printed": F}
BOUNDS = DataFrame({"θ1": t_squared, "θ2": t_squared, "both": joint}).T
report.quote({"4.30": t_squared, "5.99": joint["chi-square"], "6.89": joint["2F"]})
report.quote({"80%": stats.f.cdf(F / 2, 2, df), "93.8%": stats.f.cdf(F * df / len(x), 2, df)})

# %% [markdown]
# ### Table 5.1: coverage
#
# The paper says that its errors are standard normal. They would drown a curve that lies between 0
# and 1, so a scale must have gone unstated. The only independent evidence is the worked example,
# where $s = 0.056$, but that fits this table less well. We take a standard deviation of 0.03,
# **because at that scale no printed cell is further from ours than chance allows**. Since we chose it
# to fit, that agreement confirms nothing. The appendix [writes out one experiment](#One-experiment),
# tries [other scales](#The-scale-of-the-errors), and gives [our rules](#The-rules-of-the-simulation)
# for the fold and for failed fits.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate, and record which regions cover in each sample.
def covers(distances: DataFrame, bounds: Series) -> DataFrame:
    """Whether each region holds the truth: a row for each sample, a column for each cell."""
    return distances.le(bounds, level=0)


rng = np.random.default_rng(report.stream("Table 5.1"))
responses = model_ii(x, truth) + rng.normal(0, sigma, size=(samples, len(x)))
distances, fates = study.distances(responses)
covered = covers(distances, BOUNDS["chi-square"])


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Test each cell, test that test, and show the table.
def p_values(counts: Series, covered: DataFrame) -> Series:
    """For each count out of 100, twice the chance of one as far out on its side.

    The beta-binomial is a binomial widened to allow for our own simulation error.
    """
    count = stats.betabinom(100, covered.sum() + 0.5, (~covered).sum() + 0.5)
    return Series(2 * np.minimum(count.cdf(counts), count.sf(counts - 1)), counts.index)


printed_counts = (100 * audit.numbers("Table 5.1")).round().stack()[covered.columns]
table_5_1 = covered.mean().unstack(sort=False)
by_cell = p_values(printed_counts, covered).unstack(sort=False)
audit.check("Table 5.1", table_5_1, p_value=by_cell, comparisons=15, fitted=True)
for error, factors in {"off by 10%": (0.9, 1.1), "off by a factor of 2": (0.5,)}.items():
    wrong = [(factor * printed_counts).round() for factor in factors]
    caught = [(p_values(counts, covered) < 0.05 / 15)[counts <= 100] for counts in wrong]
    audit.plant("Table 5.1", f"numbers {error}", np.concatenate(caught))
report.quote({"0.056": np.sqrt(fit.mse)})
report.compare(
    "Table 5.1",
    name="table_5_1",
    exhibit="Table 5.1",
    caption="Coverage of nominal 95% regions, with the chi-square bound. Our standard errors, from "
    f"{samples:,} samples, are at most {50 / np.sqrt(samples):.1f} points; the paper's are up to 5.",
)

# %% [markdown]
# The pattern is the paper's. For both rates together the likelihood is near its level, P is the
# worst, and the other ellipses lie between. But the 15 printed cells come from the same 100 samples,
# so they should rise and fall together, and testing them one by one ignores that. To test the table
# as a whole we *replay* the study many times, each time on 100 of our samples. Then we ask how many
# replays lie as far from the average replay, by (3.6), as the printed table does.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Replay the study.
def replay(covered: DataFrame, rng: Generator, size: int = 100, times: int = 5000) -> DataFrame:
    """A row of counts for each of many studies of `size` samples."""
    chosen = rng.integers(len(covered), size=(times, size))
    return DataFrame(covered.to_numpy()[chosen].sum(axis=1), columns=covered.columns)


def as_a_whole(counts: Series, replays: DataFrame) -> float:
    """The share of replays that lie as far from their average as this table of counts."""
    # The variance of rounding, 1/12, keeps V invertible when some region always covers.
    centre, V = replays.mean(), replays.cov() + np.eye(len(counts)) / 12
    return np.mean(distance(centre, V, replays) >= distance(centre, V, counts))


replays = replay(covered, rng)
p_value = as_a_whole(printed_counts, replays)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Write the text below.
printed_lead = printed_counts["both", "EI"] - printed_counts["both", "LP"]
lead_of_EI = replays["both", "EI"] - replays["both", "LP"]
others = printed_counts.drop([("both", "EI"), ("both", "LP")])
without_them = as_a_whole(others, replays[others.index])
pair = table_5_1.loc["both"]
report.expect([pair.idxmin(), pair.idxmax()] == ["P", "likelihood"], "Table 5.1 agrees in pattern")
report.expect(p_value < 0.01, "Table 5.1 does not agree as a whole")
report.expect(
    [lead_of_EI.mean() < 0, (lead_of_EI >= printed_lead).mean() < 0.01],
    "the order of EI and LP is unexplained",
)
report.expect(without_them < 0.05, "the misfit is not in those two cells alone")
report.say(f"""
    **The table does not agree as a whole.** Only {round(p_value * len(replays))} of the
    {len(replays):,} replays lie as far out, and no other scale mends that. The plainest oddity is in the last row. The paper has EI ahead of LP by
    {printed_lead:.0f} points, while we have LP slightly ahead, and so large a lead for EI turns up in
    only {(lead_of_EI >= printed_lead).sum()} of the replays. We cannot explain that order. Nor is it the
    only misfit, since without those two cells the $p$-value is still {without_them:.3f}. The
    paper's program probably differs from ours in some way that it does not state.""")

# %% [markdown]
# ## Beyond the paper
#
# ### LP in sum and product
#
# How well an ellipse covers depends on the coordinates, as the paper remarks and as
# [Bates and Watts (1980)](#bates1980) show how to measure. Since (5.1) ignores the order of the
# rates, it depends only on their **sum** and **product**. With $m$ for half the sum and
# $\omega^2 = \text{product} - m^2$, it is
#
# $$f = 1 - e^{-m x} \left( \cos(\omega x) + m \, \frac{\sin(\omega x)}{\omega} \right) .$$
#
# For distinct rates $\omega$ is imaginary, so that the cosine is a cosh, and on the fold it is 0.
# The curve passes smoothly through the fold, and has no mirror image. So we can take the ordinary
# fit, wherever it lies, and apply LP in these coordinates.


# %%
def unfolded(x: Array, sum_and_product: Array) -> Array:
    """Equation (5.1) as a function of the sum and the product of its rates."""
    total, product = sum_and_product
    m, omega = total / 2, np.emath.sqrt(product - total**2 / 4)
    sine_over_omega = x * np.sinc(omega * x / np.pi)
    return 1 - np.exp(-m * x) * (np.cos(omega * x) + m * sine_over_omega).real


def sum_and_product(rates: Array) -> Array:
    """The new coordinates of a pair of rates."""
    return np.array([rates[0] + rates[1], rates[0] * rates[1]])


def lp_in_sum_and_product(x: Array, y: Array, rates: Array) -> tuple[Array, Array]:
    """The centre and variance of LP's ellipse, from the fitted rates."""
    LP, _ = shortcuts(unfolded, x, y, sum_and_product(rates))
    return mean_and_variance(LP)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure, and check the simulation's code on these two samples.
angles = np.linspace(0, 2 * np.pi, 200)
circle = np.sqrt(joint["2F"]) * np.array([np.cos(angles), np.sin(angles)])
figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 3.1))
by_hand = []
for ax, (title, k) in zip(axes, EXAMPLES.items()):
    centre, V = lp_in_sum_and_product(x, drawn[k], drawn_rates[k])
    by_hand.append(distance(centre, V, sum_and_product(truth)) / joint["2F"])
    outline = centre[:, None] + np.linalg.cholesky(V) @ circle
    draw_likelihood_region(ax, drawn[k], drawn_rates[k], sum_and_product)
    ax.plot(*outline, color=style.ORANGE, lw=1.2, label="LP's ellipse")
    in_view = np.column_stack([outline, sum_and_product(truth)])
    margin = 0.22 * np.ptp(in_view, axis=1)
    across, up = zip(in_view.min(axis=1) - margin, in_view.max(axis=1) + margin)
    ax.set(title=title, xlabel="θ1 + θ2", ylabel="θ1 × θ2", xlim=across, ylim=up)
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
report.figure(
    figure,
    name="sum_and_product",
    caption="The same two samples. The boomerang has become a straight band, which an ellipse can "
    "follow. The part of an ellipse above the fold, where the mean pseudovalue itself may lie, "
    "belongs to no pair of real rates, and can be ignored.",
    alt="Two plots of product against sum, each with a straight grey band along a thin ellipse.",
)
in_batch = study.in_sum_and_product(drawn[[off, on]], truth)["LP, sum and product"]
report.agree(by_hand, in_batch, "distances in sum and product, off the fold and on it", 1e-3)
report.expect(np.allclose(unfolded(x, sum_and_product(truth)), model_ii(x, truth)), "it is (5.1)")

# %% [markdown]
# We count coverage over **all** samples, with the $2F$ bound. The paper's section 2 advertises the
# jackknife for errors of unequal variance, and never tests that, so we add such errors, with the
# same average variance. To look for a failure we also move the true rates far apart, and try
# skewed (exponential) errors.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the simulation and show the table.
@dataclass(eq=False)
class Setting:
    """A true curve and its errors. `scale` is the root of their average variance."""

    f: Callable
    x: Array
    truth: Array
    scale: float
    pattern: str = "equal"
    skewed: bool = False

    def draw(self, rng: Generator, size: int) -> Array:
        """A row of responses for each of `size` samples."""
        mean = self.f(self.x, self.truth)
        spread = {
            "equal": np.ones(len(mean)),
            "∝ mean": mean,
            "∝ mean²": mean**2,
            "rising fivefold": np.interp(self.x, [self.x.min(), self.x.max()], [1, 5]),
            "falling fivefold": np.interp(self.x, [self.x.min(), self.x.max()], [5, 1]),
        }[self.pattern]
        sd = self.scale * spread / np.sqrt(np.mean(spread**2))
        shape = (size, len(mean))
        errors = rng.exponential(size=shape) - 1 if self.skewed else rng.normal(size=shape)
        return mean + sd * errors


def joint_regions(setting: Setting, rng: Generator, size: int) -> DataFrame:
    """Whether each joint region for (5.1) covers, in each of `size` samples."""
    return study.in_sum_and_product(setting.draw(rng, size), setting.truth) <= 1


def simulate(experiment: Callable, settings: dict, runs: int) -> DataFrame:
    """The averages of an experiment's results, with a row for each setting."""
    found = report.simulate(experiment, settings.values(), runs, chunk_size=500).values()
    rows = [Series({name: result.mean for name, result in row.items()}) for row in found]
    return DataFrame(rows, index=pd.MultiIndex.from_tuples(settings))


UNEQUAL = ["∝ mean", "rising fivefold", "falling fivefold"]
near, far = "0.2, 0.5", "0.2, 3"
rates_of = {near: truth, far: np.array([0.2, 3])}
cases = [(near, scale, "equal") for scale in (0.02, 0.03, 0.05)]
cases += [(near, 0.03, pattern) for pattern in UNEQUAL] + [(far, 0.05, "equal")]
settings = {
    (rates, f"{scale}, {pattern}"): Setting(model_ii, x, rates_of[rates], scale, pattern)
    for rates, scale, pattern in cases
}
settings["0.2, 0.5, skewed", "0.03, equal"] = Setting(model_ii, x, truth, 0.03, skewed=True)
remedy = simulate(joint_regions, settings, samples).rename_axis(["rates", "errors' SD"])
report.table(
    remedy,
    formats=".0%",
    flags=remedy.round(2) < 0.92,
    name="coordinates",
    caption="Coverage of 95% regions for both rates. Marked cells are under 92%. An unequal standard "
    "deviation (SD) is proportional to the curve's mean, or changes along a line from the first x to "
    f"the last. Standard errors are at most {50 / np.sqrt(samples):.1f} points.",
)
mended = remedy["LP, sum and product"]
report.expect(mended.iloc[-1] < 0.9, "LP in sum and product fails with skewed errors")
report.expect(remedy.iloc[-1, 2:] > 0.925, "skewness spares the regions that pool the variance")
equal, noisy_top = remedy.loc[near].iloc[:3], remedy.loc[near].iloc[3:5]
report.quote({"94%": mended[near].mean()}, within=0.005)
report.quote({"82%": remedy.likelihood[near, "0.03, ∝ mean"]}, within=0.02)
report.expect(
    mended[near].between(0.925, 0.975), "LP in sum and product keeps its level over all samples"
)
report.expect(equal["LP, rates"] < 0.9, "LP for the rates covers too little")
report.expect(
    equal[["classical, sum and product", "likelihood"]] > 0.93,
    "with equal variances the classical ellipse in sum and product covers too",
)
report.expect(
    noisy_top[["classical, sum and product", "likelihood"]] < 0.93,
    "with unequal variances the likelihood region can cover too little",
)
report.expect(
    [mended[far].item() < 0.92, remedy.likelihood[far].item() > 0.93],
    "LP in sum and product fails when the rates are far apart",
)

# %% [markdown]
# At the paper's rates, its own one-fit jackknife now covers about 94% of the time with normal errors. With
# equal variances the cure is the coordinates, since the classical ellipse (with $s^2$) covers there
# too. The jackknife adds protection when the noise grows along the curve: with an SD proportional to the mean,
# the likelihood covers only about 82%. The last two rows are failures. A rate of 3 has done most of its
# work before the first $x$, so the data barely bound it, and these coordinates are no longer good.
# Skewed errors defeat LP too, though not the two regions that pool the variance.
#
# ### One parameter, and unequal variances
#
# More often we want an interval for one parameter. LP's best form is then the *adjusted* interval
# of [Hansen (2026)](#hansen2026), which takes its scale and degrees of freedom from the design;
# [Bootstrap against jackknife](02_bootstrap_vs_jackknife.ipynb) explains it. It was made for linear models,
# and we give it $Z$ as the design. Here it is beside the profile likelihood, for Duncan's data.


# %%
def two_intervals(fit: jk.NonlinearFit) -> DataFrame:
    """The profile likelihood's 95% interval and LP's adjusted one, for each parameter."""
    profile = fit.confidence_interval(method="profile")
    adjusted = fit.jackknife("linear").confidence_interval(method="adjusted")
    limits = {"likelihood": profile, "LP": adjusted}
    sides = {name: DataFrame({"low": low, "high": high}) for name, (low, high) in limits.items()}
    return pd.concat(sides, axis=1)


two_intervals(fit).round(3)

# %% [markdown]
# A cautious third choice is their **envelope**, from the lower of the two lower limits to the higher
# of the two upper ones. We try all three on the same samples, from four curves. The first is
# Duncan's worked example, with an SD of 0.056. The others have 20 equally spaced values of $x$:
#
# - **Decay:** $\theta_1 e^{-\theta_2 x}$ with $\theta = (10, 0.4)$, for $x$ from 0 to 10, with an SD of 0.4.
# - **Late decay:** the same curve from 5 to 15, with an SD of 0.25. Its value at 0, $\theta_1$, is
#   then a long extrapolation.
# - **No plateau:** $\theta_1 x / (\theta_2 + x)$ with $\theta = (10, 20)$, for $x$ from 0.5 to 10, with an SD of 0.3. The data stop far
#   short of the plateau $\theta_1$.
#
# We call the last two *strongly bent*: over the parameters that the data allow, the fitted values
# are far from linear in those parameters.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the simulation, check it against the package, and show the table.
def decay(x: Array, theta: Array) -> Array:
    """Exponential decay from θ1 at the rate θ2."""
    return theta[0] * np.exp(-theta[1] * x)


def saturation(x: Array, theta: Array) -> Array:
    """A rise to the plateau θ1, which is half done at x = θ2."""
    return theta[0] * x / (theta[1] + x)


def lp_and_likelihood(setting: Setting, rng: Generator, size: int) -> DataFrame:
    """Whether each interval and each joint region covers, in each of `size` samples."""
    hits = study.rival_distances(setting.f, setting.x, setting.draw(rng, size), setting.truth) <= 1
    for name in ("θ1", "θ2"):  # both intervals hold the estimate, so no gap lies between them
        hits[name, "envelope"] = hits[name].any(axis=1)
    return hits[["θ1", "θ2", "both"]]


CURVES = {
    "Duncan's": (compartment, x, truth, 0.056),
    "decay": (decay, np.linspace(0, 10, 20), np.array([10, 0.4]), 0.4),
    "late decay": (decay, np.linspace(5, 15, 20), np.array([10, 0.4]), 0.25),
    "no plateau": (saturation, np.linspace(0.5, 10, 20), np.array([10.0, 20]), 0.3),
}
PATTERNS = ["equal", "∝ mean", "∝ mean²", "rising fivefold"]
settings = {
    (name, pattern): Setting(*CURVES[name], pattern) for name in CURVES for pattern in PATTERNS
}
skewed = Setting(*CURVES["late decay"], "∝ mean", skewed=True)
settings["late, skewed", "∝ mean"] = skewed
contest = simulate(lp_and_likelihood, settings, samples).rename_axis(["curve", "errors' SD"])
one_parameter = contest[["θ1", "θ2"]].rename(columns={"LP": "adjusted LP"})
hardest = [("late decay", "∝ mean²"), ("late, skewed", "∝ mean")]
chosen = [row for row in contest.index if row[1] in PATTERNS[:2] or row in hardest]
report.table(
    one_parameter.loc[chosen],
    formats=".0%",
    flags=one_parameter.loc[chosen].round(2) < 0.92,
    name="one_parameter",
    caption="Coverage of 95% intervals, over all samples; marked cells are under 92%. The likelihood "
    "fails when the SD is proportional (∝) to the mean, and LP on a strong bend. The errors are "
    "normal, but in the last row exponential.",
)
report.table(
    contest,
    formats=".0%",
    flags=contest.round(2) < 0.92,
    name="unequal_variances",
    caption="Every pattern that we tried, and the joint regions too, where LP is the plain ellipse.",
    folded=True,
)

# The package's limits must lie on the bounds of the simulation's own intervals.
on_the_bound = [
    study.rival_distances(compartment, x, y[None], limits.to_numpy()).loc[0, (target, method)]
    for (method, _), limits in two_intervals(fit).items()
    for target in ("θ1", "θ2")
]
report.expect(np.allclose(on_the_bound, 1, atol=1e-4), "the package gives the same intervals")

# %% [markdown]
# Each method fails where its assumption does. The profile interval keeps its level in all four
# curves if the variances are equal. But when the SD is proportional to the mean, it covers the decay's starting
# value only about 54% of the time. The adjusted interval mends that, and fails instead on a strong
# bend: with no plateau it covers about 90%, even with equal variances. LP's joint ellipse has no
# adjustment, and falls short in every curve but Duncan's.
#
# The envelope is too cautious with equal variances, where it covers about 97%. It fails when both
# of its parts do, as in the late decay with steeply unequal variances or skewed errors, where it
# covers about 85%.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above, and measure the lengths.
single = contest[["θ1", "θ2"]].swaplevel(axis=1)
profile, adjusted, envelope = single["likelihood"], single["LP"], single["envelope"]
report.expect(
    profile.xs("equal", level=1).stack().between(0.93, 0.97),
    "with equal variances the profile interval keeps its level in every curve",
)
report.quote({"54%": profile["θ1"]["decay", "∝ mean"]}, within=0.025)
report.expect(adjusted["θ1"]["decay", "∝ mean"] > 0.94, "the adjusted interval mends that")
report.quote({"90%": adjusted["θ1"]["no plateau", "equal"]}, within=0.015)
report.quote({"97%": envelope.xs("equal", level=1).mean(axis=None)}, within=0.005)
for row in hardest:
    report.quote({"85%": envelope["θ1"][row]}, within=0.02)
report.expect(
    envelope.loc[["Duncan's", "no plateau"]] > 0.925,
    "the envelope holds in two curves under every pattern",
)
report.expect(
    envelope.loc["decay"].drop("∝ mean²") > 0.92,
    "the envelope holds in the decay unless the variances are steeply unequal",
)
report.expect(envelope["θ2"]["decay", "∝ mean²"] < 0.92, "a steep pattern alone can hurt")
lowest_joint = contest["both", "LP"].groupby("curve").min()
report.expect(lowest_joint["Duncan's"] > 0.925, "LP's joint ellipse holds in Duncan's curve")
report.expect(
    contest["both", "likelihood"].xs("equal", level=1) > 0.93,
    "with equal variances the likelihood region keeps its level in every curve",
)
report.expect(lowest_joint.drop("Duncan's") < 0.9, "LP's joint ellipse falls short in most curves")

plain, ratios = settings["decay", "equal"], []
for sample in plain.draw(np.random.default_rng(report.stream("lengths")), 40):
    limits = two_intervals(jk.nls(plain.f, plain.x, sample, plain.truth)).iloc[0].unstack()
    envelope_length = limits.high.max() - limits.low.min()
    ratios.append(envelope_length / (limits.high - limits.low)["likelihood"])
report.expect(np.median(ratios) > 1.5, "the envelope can be much longer than the profile interval")
report.say(f"""
    It can also be long. The decay's starting value rests largely on one point, whose variance the
    jackknife can hardly estimate. With equal variances its envelope is typically
    {np.median(ratios):.1f} times as long as the profile interval, in {len(ratios)} samples.""")

# %% [markdown]
# These experiments have independent errors, about 20 observations, and smooth curves that stand well
# above the noise. They say nothing for a broken line or a faint peak. Within those limits:
#
# - **For one parameter, if the variances may be unequal,** use the envelope. It fell under 92% only
#   in the two decays, where the noisiest points are also the ones that decide the fit.
# - **For a function of the parameters,** such as a half-life or a ratio, rewrite the curve so that it
#   is a parameter. Otherwise it has no profile, and gets the adjusted interval alone.
# - **If the errors are normal with equal variances,** use the likelihood, for one parameter or both.
#   It then held in every curve, and with unequal variances it can fail badly.
# - **For a joint region under unequal variances** we have no general remedy. LP's ellipse held only
#   in Duncan's curve, and for (5.1) in sum and product.
#
# ## Things to try
#
# If your change alters a result that the text relies on, the notebook says which, and goes on.
#
# 1. Set `sigma = 0.01`. With so little noise P covers about as well as the other ellipses.
# 2. In `decay`, change `theta[0] * np.exp(-theta[1] * x)` to
#    `10 * np.exp(theta[0] - 10 - theta[1] * x)`. The curve is the same, but $\theta_1$ now measures
#    the logarithm of its starting value, and LP does much better in the late decay.
# 3. Change `extra=(0, their_theta["θ2"])` to `extra=(their_theta["θ1"], 0)`, to see that the same
#    slip in the other column does not give the printed numbers.
#
# ## References

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.references()

# %% [markdown]
# ## Appendix
#
# ### The estimates, and observation 9
#
# Our estimates differ from the paper's in the fifth decimal, and one of the data is the reason for
# part of that. Observations 9 to 12 share a value of $x$, and so a fitted value. The printed
# response less the printed residual must be the same for all four, and for observation 9 it is not.

# %%
implied = data.y - their_table.r.to_numpy()
implied.loc[9:12].round(4).to_frame("fitted value implied").T

# %% [markdown]
# One digit of the printed .36962 must be wrong, in the paper or in our scan of it. We try three
# other digits, and look at the four printed numbers that depend on it most.


# %%
def with_ninth(response: float, x: Array, y: Array, start: Array) -> dict:
    """Four results, when the ninth observation has this response."""
    mended = y.copy()
    mended[8] = response
    theta = least_squares(curve, x, mended, start)
    r, (LP, LQ) = mended - curve(x, theta), shortcuts(curve, x, mended, theta)
    return {"θ1": theta[0], "r": r[8], "LP1": LP[8, 0], "LQ1": LQ[8, 0]}


candidates = (0.36962, 0.36972, 0.36982, 0.36992)
readings = DataFrame({response: with_ninth(response, x, y, truth) for response in candidates})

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
# No reading gives the paper's $\theta_2$, which is 0.00004 too large. An iteration stopped a
# little early would do that. So we allow the paper's estimate to be off by 0.00005 (`LOOSE`), a
# tolerance taken from this one gap, and call a number `close` if that could account for it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.quote({"0.00004": their_theta["θ2"] - fit.params["θ2"]})
report.compare("Estimates", name="estimates", caption="The least-squares estimates.")

# %% [markdown]
# ### Table 4.1: the pseudovalues
#
# The table lists $r$, $z$, $w$ and the three kinds of pseudovalue for each observation. How far
# could a loose estimate move each cell? Every column but $P$ is a function of the estimate, so we
# move the estimate by 0.00005 in each direction and see. In $P$, by (2.1), an error in the estimate
# is multiplied by $n$. We allow nothing extra for the refits.


# %%
def columns_at(f: Callable, x: Array, y: Array, theta: Array) -> DataFrame:
    """The columns that need no refit, if the estimate were theta."""
    LP, LQ = shortcuts(f, x, y, theta)
    return tables.table_4_1(*linearise(f, x, y, theta), LP=LP, LQ=LQ)


at_estimate = columns_at(curve, x, y, theta)
steps = itertools.product([-LOOSE, LOOSE], repeat=2)
moves = [columns_at(curve, x, y, theta + step) - at_estimate for step in steps]
largest_move = pd.concat(moves).abs().groupby("obs.").max()
allowed = largest_move.assign(P1=len(y) * LOOSE, P2=len(y) * LOOSE)

# %% [markdown]
# The paper's $z$ columns have the sign of its misprinted curve, although its pseudovalues have the
# right one. That one slip runs down both columns, so we mark it once, in their headings.


# %%
def table_4_1(fit: jk.NonlinearFit) -> DataFrame:
    """All the columns of Table 4.1, from the package."""
    kinds = {"P": "exact", "LP": "linear", "LQ": "weighted"}
    pseudovalues = {name: fit.jackknife(kind).pseudovalues for name, kind in kinds.items()}
    return tables.table_4_1(fit.residuals, fit.jacobian, fit.leverage, **pseudovalues)


regenerated = table_4_1(mended_fit)
regenerated[["z1", "z2"]] *= -1
audit.check("Table 4.1", table_4_1(fit), close=allowed, slip=regenerated)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.compare(
    "Table 4.1",
    table_4_1(fit),
    once="The sign of the curve",
    name="table_4_1",
    exhibit="Table 4.1",
    caption="Apart from the sign of z, only observation 9 disagrees. The paper's ditto marks are "
    "written out.",
)

# %% [markdown]
# ### Is observation 15 to blame?
#
# Here is the variance of $\hat\theta_2$, in ten-thousandths, as observations are set aside.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
fewer = kept.drop(15)
versions = {
    "all 24": summaries(fit),
    "without 9, 18, 19": table_4_2,
    "and without 15": summaries(jk.nls(compartment, fewer.x, fewer.y, start)),
}
variance = DataFrame({name: 1e4 * table.loc["v22"] for name, table in versions.items()}).T
report.table(
    variance,
    formats=".1f",
    name="observation_15",
    caption="Without the three outliers, P's variance falls by a tenth, those of LP and LQ stay, and "
    "the classical one (LS) rises.",
)
before, after = versions["all 24"], table_4_2
report.expect(after.loc["correlation"] > before.loc["correlation"], "the correlations rise")
report.expect(abs(refit.params - truth) < 0.015, "the estimates move close to the truth")
change = variance.pct_change()
report.expect(change.iloc[1].round(1) == [0.3, -0.1, 0, 0], "only P's variance falls, by a tenth")
report.expect(change.iloc[2, 1:].round(1) == -0.2, "without 15 the variances fall by a fifth")

# %% [markdown]
# Setting observation 15 aside as well lowers each jackknife's variance by a fifth. But dropping the
# most extreme member of any sample lowers a variance. We see how much with 21 normal values.


# %%
def fall_in_variance(values: Array) -> float:
    """By what share the variance of the mean falls when the most extreme value is dropped."""
    rest = np.delete(values, np.argmax(np.abs(values - values.mean())))
    return 1 - (rest.var(ddof=1) / len(rest)) / (values.var(ddof=1) / len(values))


normal_samples = np.random.default_rng(report.stream("extremes")).normal(size=(5000, 21))
falls = np.array([fall_in_variance(values) for values in normal_samples])

# %% [markdown]
# The median fall is about 15%, and about 30% of samples fall by a fifth or more. So observation 15
# is no more than an ordinary extreme. The cause lies in the other factor of (3.5).


# %%
def design_factor(f: Callable, rows: DataFrame, theta: Array) -> float:
    """The second parameter's element of the inverse of Z'Z."""
    _, Z, _ = linearise(f, rows.x.to_numpy(), rows.y.to_numpy(), theta)
    return np.linalg.inv(Z.T @ Z)[1, 1]


factors = {
    "all 24": design_factor(curve, data, theta),
    "21 rows, old estimate": design_factor(curve, kept, theta),
    "21 rows, new estimate": design_factor(curve, kept, refit.params.to_numpy()),
}
DataFrame(factors, index=["factor"]).round(2)

# %% [markdown]
# It grows in two steps. Observations 18 and 19 are half of the points at $x = 8$, where the curve
# says much about $\theta_2$, and losing them takes it from 0.90 to 1.29. The estimate then moves to a
# faster rate, which this design measures less well, and that takes it to 2.02. Together these more
# than undo the fall of 42% in the mean squared residual.
#
# The paper closes the example by suggesting that the errors do not all have the same variance. With
# four responses at each $x$, we can look at that without any model.

# %%
by_x = data.groupby("x").y
by_x.agg(["mean", "std"]).T.round(3)

# %% [markdown]
# The responses do scatter most where the curve is high. But six standard deviations of four values
# each differ this much quite often by chance: Bartlett's test of equal variances gives a $p$-value
# of 0.22, and Levene's 0.46. The suggestion is reasonable, and these data cannot establish it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.quote({"15%": np.median(falls), "30%": np.mean(falls >= 0.2)}, within=0.02)
report.quote(dict(zip(["0.90", "1.29", "2.02"], factors.values())))
report.quote({"42%": 1 - np.mean(refit.residuals**2) / np.mean(fit.residuals**2)})
groups = [responses for _, responses in by_x]
report.quote({"0.22": stats.bartlett(*groups).pvalue, "0.46": stats.levene(*groups).pvalue})
report.expect(by_x.std().idxmax() == by_x.mean().idxmax(), "the scatter is greatest at the peak")

# %% [markdown]
# ### Is LQ better than LP?
#
# The paper's section 3 cites evidence from linear models that LQ's mean is less biased than LP's,
# and that LQ estimates the variance of $\hat\theta$ better. For the coefficients of a linear model
# both means are exactly unbiased, since LQ's is $\hat\theta$ and LP's adds a fixed combination of
# the residuals. We measure both claims in Duncan's curve and the decay.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the simulation.
def lp_and_lq(setting: Setting, rng: Generator, size: int) -> dict:
    """For each jackknife, the error of its mean and its estimated variance, in each sample."""
    y = setting.draw(rng, size)
    estimates, _ = fitting.fit(setting.f, setting.x, y, setting.truth)
    Z, residuals = fitting.tangent(setting.f, setting.x, y, estimates)
    ellipses = one_fit_ellipses(estimates.T, Z, residuals)
    found = {}
    for name in ("LP", "LQ"):
        centre, V = ellipses[name]
        found[name, "error"] = centre - setting.truth
        found[name, "variance"] = V.diagonal(axis1=1, axis2=2)
    return found


mild = {key: settings[key] for key in itertools.product(["Duncan's", "decay"], PATTERNS[:2])}
moments = report.simulate(lp_and_lq, mild.values(), samples)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
blocks = {}
for key, setting in mild.items():
    found, columns = moments[setting], {}
    true_sd = found["LQ", "error"].standard_deviation  # LQ's mean is the estimate itself
    for name in ("LP", "LQ"):
        ratio = found[name, "variance"].mean / true_sd**2
        scatter = found[name, "variance"].standard_deviation / true_sd**2
        columns["bias / SD", name] = found[name, "error"].mean / true_sd
        columns["variance / true", name] = ratio
        columns["its RMS error", name] = np.hypot(ratio - 1, scatter)
    blocks[key] = DataFrame(columns, index=["θ1", "θ2"])
merits = pd.concat(blocks)[["bias / SD", "variance / true", "its RMS error"]]
report.table(
    merits,
    formats=".2f",
    name="lp_and_lq",
    caption="The bias of each mean pseudovalue in standard deviations of the estimate; the average "
    "estimated variance over the true one; and the root mean square (RMS) error of that ratio.",
)
bias, ratio, error = (merits[measure] for measure in merits.columns.unique(0))
report.expect(abs(bias.LP - bias.LQ) < 0.1, "LQ is hardly less biased than LP")
report.expect((bias.LP - bias.LQ).max() > (bias.LQ - bias.LP).max(), "the largest gap favours LQ")
report.expect(bias.abs() < 0.2, "both biases are small")
report.expect(error.LQ < error.LP, "LQ's variance is steadier")
report.expect([(ratio.LQ < 1.05).all(), ratio.LQ.min() < 0.6], "LQ's variance is too small")
report.expect([(ratio.LP > 0.95).all(), ratio.LP.max() > 1.4], "LP's variance is too large")

# %% [markdown]
# Both biases are small, and they never differ by a tenth of a standard deviation, though the largest
# gap is in LQ's favour. LQ's variance has the smaller RMS error in every row, and in that sense it is
# the better. But it errs on the small side, badly so in the decay, while LP's errs on the large side.
# For an interval, LP's is the safer error.
#
# ### One experiment
#
# One experiment of section 5 fits a sample and finds the truth's distance from each region. Here are those
# distances, for $\theta_1$ and for both rates, in the sample that was pictured off the fold. They come from the
# functions of this notebook, and check the faster code that simulates many samples at once.


# %%
def rising(x: Array, theta: Array) -> Array:
    """Equation (5.1)."""
    rate_1, rate_2 = theta
    return 1 - (rate_1 * np.exp(-rate_2 * x) - rate_2 * np.exp(-rate_1 * x)) / (rate_1 - rate_2)


def four_ellipses(f: Callable, x: Array, y: Array, theta: Array) -> dict:
    """The centre and the variance matrix of each kind of ellipse."""
    LP, LQ = shortcuts(f, x, y, theta)
    return {
        "EI": (theta, classical_variance(f, x, y, theta)),
        "P": mean_and_variance(exact(f, x, y, theta)),
        "LP": mean_and_variance(LP),
        "LQ": mean_and_variance(LQ),
    }


def one_experiment(f: Callable, x: Array, y: Array, truth: Array) -> DataFrame:
    """The truth's distance from each of the five regions, for the first rate and for both."""

    def S(theta: Array) -> float:
        return np.sum((y - f(x, theta)) ** 2)

    theta = least_squares(f, x, y, truth)
    s_squared = S(theta) / (len(y) - 2)
    [rate_2] = least_squares(lambda x, free: f(x, [truth[0], *free]), x, y, truth[1:])
    rises = np.array([S([truth[0], rate_2]), S(truth)]) - S(theta)
    found = {"likelihood": rises / s_squared}
    for name, (centre, V) in four_ellipses(f, x, y, theta).items():
        found[name] = [(centre[0] - truth[0]) ** 2 / V[0, 0], distance(centre, V, truth)]
    return DataFrame(found, index=["θ1", "both"])


by_hand = one_experiment(rising, x, drawn[off], truth)
by_package = [drawn_distances.loc[off, target] for target in by_hand.index]
report.agree(by_hand, by_package, "distances", tolerance=2e-3)
by_hand.round(2)

# %% [markdown]
# ### The rules of the simulation
#
# Where the paper is silent, the simulation follows these rules.
#
# - **The order of the rates.** We put the smaller first, like the true values. (The text asks for
#   the opposite order, which its own true values break.)
# - **Fits on the fold.** There (5.1) is 0/0, and $Z^T Z$ has no inverse. A program that stops
#   just short of the fold finds enormous EI, LP and LQ ellipses, and in the limit they are endless
#   strips. We use those limits, and keep every sample.
# - **Failed fits.** A fit fails if it runs away, does not converge, or gives a rate of (5.1) that is
#   not positive. An ellipse or interval that needs that fit then counts as a miss. The likelihood
#   needs only the sum of squares that the fit reached. The same holds beyond the paper.
# - **The likelihood.** Equation (3.7) divides by $\sigma^2$, for which we put $s^2$. The paper names
#   only $F$ as its bound, but we try each bound on all five regions.
# - **The centre.** The paper centres a jackknife's ellipse on the mean pseudovalue in (2.4), and on
#   $\hat\theta$ in (3.6). Its section 5 cites both. We take the first, for the reason shown next.
#
# ### Why P does worse than LP
#
# An endless interval covers for no merit of its own. So here is Table 5.1 again, with the more
# generous $2F$ bound, and also among only the samples that were fitted off the fold.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table and write the text below.
fair, on_fold = covers(distances, BOUNDS["2F"]), fates["on fold"]
all_samples, off_fold = (rows.mean().unstack(sort=False) for rows in (fair, fair[~on_fold]))
report.table(
    tables.stacked({"all samples": all_samples, "off the fold": off_fold}),
    formats=".1%",
    name="fold_rules",
    caption=f"Coverage with and without the {on_fold.mean():.0%} of samples that are fitted on the "
    "fold. The joint regions have the 2F bound.",
)
lead, lead_off_fold = (table.LP - table.P for table in (all_samples, off_fold))
report.expect((lead_off_fold < lead / 2).drop("both"), "for one rate, LP's lead is mostly the fold")
when_on_fold = fair[on_fold].mean().unstack(sort=False).drop("both")
report.expect([when_on_fold.P < 0.2, when_on_fold.LP > 0.9], "on the fold P misses and LP covers")
report.expect(lead_off_fold["both"] > 0.1, "for both rates, LP's lead remains")

some, _ = study.distances(responses[:sweep_samples], {"P for the rates": np.asarray})
centred = (some["both"] <= joint["2F"]).mean()
recentred = centred["P for the rates, centred on the estimate"]
report.expect(recentred > centred.LP - 0.02, "centred on the estimate, P is as good as LP")
report.say(f"""
    Most of LP's lead for a single rate comes from the fold. When a fit is on it most of the refits
    are too, so P sees little variation across the fold and nearly always misses, while LP's endless
    interval covers. For both rates the lead remains off the fold, and its cause is P's correction
    for bias, which can be wild in a curved valley. Centred on the estimate, P's ellipse covers
    {recentred:.0%} of all samples, where LP's covers {centred.LP:.0%}. In the printed table P is far
    worse than LP, which is why we believe that the paper centred it on the mean pseudovalue.""")

# %% [markdown]
# ### The scale of the errors
#
# We try the literal scale of 1, the worked example's 0.056, and a range of others. The same errors
# serve at each scale, so that the curves are smooth.

# %%
noise = np.random.default_rng(report.stream("scales")).normal(size=(sweep_samples, len(x)))
noise_at = dict.fromkeys([0.01, 0.02, 0.03, 0.035, 0.04, 0.056, 0.1], noise)
noise_at[1] = noise[: max(sweep_samples // 8, 2)]  # these fits are slow, since many fail
sweep = {
    scale: study.distances(model_ii(x, truth) + scale * errors)
    for scale, errors in noise_at.items()
}

# %% [markdown]
# At each scale we test the table as a whole. That test turns on rare disagreements between methods,
# so it is too unsteady to rank the scales. For that we use the binomial deviance of the 15 counts,
# scaled so that it reads like a typical $z$ score. A perfect model would give about 1.


# %%
def misfit(counts: Series, coverage: Series) -> float:
    """The root of the mean deviance of counts out of 100 from these coverages."""
    at_best = stats.binom.logpmf(counts, 100, counts / 100)
    at_ours = stats.binom.logpmf(counts, 100, coverage.clip(0.001, 0.999))
    return np.sqrt(np.mean(2 * (at_best - at_ours)))


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Test Table 5.1 at each scale, and show the table.
rows, coverage_at = {}, {}
for scale, (found, fates_at_scale) in sweep.items():
    row = {}
    for bound in joint:
        hits = covers(found, BOUNDS[bound])
        coverage_at[bound, scale] = hits.mean()
        row["misfit", bound] = misfit(printed_counts, hits.mean())
        row["as a whole", bound] = as_a_whole(printed_counts, replay(hits, rng, times=2000))
    row["share of fits", "on the fold"] = fates_at_scale["on fold"].mean()
    row["share of fits", "failed"] = fates_at_scale["failed"].mean()
    rows[scale] = Series(row)
formats = {"misfit": ".1f", "as a whole": ".3f", "share of fits": ".0%"}
by_scale = DataFrame(rows).T[list(formats)]
coverage_at = DataFrame(coverage_at).T.sort_index()
report.table(
    by_scale.rename("σ = {:g}".format),
    formats={column: formats[column[0]] for column in by_scale},
    name="scales",
    caption="Table 5.1 at each scale and under each bound: its misfit, and the share of 2,000 "
    "replays that lie as far out as the whole table does.",
)
misfits = by_scale["misfit"]
report.expect(misfits["chi-square"].idxmin() in (0.03, 0.035, 0.04), "the best scale is near 0.035")
report.expect(misfits.min().idxmin() == "chi-square", "the chi-square bound fits best")
report.expect(misfits.loc[1] > 3, "the literal reading is far from the table")
report.expect(by_scale["as a whole"] < 0.01, "at no scale does Table 5.1 agree as a whole")
report.quote({"43%": coverage_at.loc[("chi-square", 0.056), ("both", "P")]}, within=0.03)
report.quote({"57%": printed_counts["both", "P"] / 100})
at_the_top = coverage_at.loc[("chi-square", 0.04), ("θ2", "LP")]
report.quote({"99%": at_the_top}, within=0.005)
of_LP = coverage_at.loc["chi-square"]["θ2", "LP"]
report.expect(of_LP[0.056] > of_LP[0.02], "LP's coverage of θ2 rises with the scale")

# %% [markdown]
# Standard normal errors give nothing like the printed table. Scales from 0.03 to 0.04 come nearest,
# with the chi-square bound a little ahead of $2F$, and none agrees as a whole. The example's 0.056 is
# further off: there P's ellipse covers about 43% of the time, where the paper has 57%. Within the
# best range one cell is borderline, since LP covers $\theta_2$ about 99% of the time and the paper
# has 96%. That gap widens with the scale, so we chose the low end, 0.03.
#
# The paper's conclusions on coverage do not depend on that choice. We check them at each scale from
# 0.02 to 0.1, under both the chi-square and the $2F$ bound. At 0.01 the model is nearly linear over
# the region that matters, and the ellipses do better.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above, and draw the figure.
for bound in ("chi-square", "2F"):
    for _, found in coverage_at.loc[bound].loc[0.02:0.1].iterrows():
        table = found.unstack(sort=False)
        report.expect(table.LP.mean() > table.P.mean(), "LP covers better than P")
        report.expect((table.LP - table.EI).abs() < 0.05, "LP is like EI")
        ellipses = table.loc["both"].drop("likelihood")
        report.expect(ellipses < 0.9, "every joint ellipse covers too little")
        report.expect(table.likelihood > 0.91, "the likelihood keeps its level at every scale")

LOOK = {
    "likelihood": {"color": style.INK, "marker": "o"},
    "EI": {"color": style.PINK, "marker": "s"},
    "P": {"color": style.ORANGE, "marker": "^"},
    "LP": {"color": style.BLUE, "marker": "D"},
    "LQ": {"color": style.GREEN, "marker": "v"},
}
curves = 100 * coverage_at.loc["chi-square"].loc[:0.1]
places = np.geomspace(0.16, 0.46, len(LOOK))  # a strip to the right of the curves
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(style.WIDTH, 3.7))
figure.get_layout_engine().set(wspace=0.08)
for ax, target in zip(axes, BOUNDS.index):
    ax.axhline(95, color=style.GREY, lw=0.8, ls=":")
    ax.axvspan(0.13, 0.57, color="#F0F0F0", zorder=0)
    for place, (method, look) in zip(places, LOOK.items()):
        ax.plot(curves[target, method], lw=1.2, ms=3, label=method, **look)
        ax.plot(place, printed_counts[target, method], ms=5.5, mfc="white", **look)
    ax.set(xscale="log", xlim=(0.009, 0.57), title=target.replace("both", "θ1 and θ2 jointly"))
    ax.set_xticks([0.01, 0.03, 0.1, places[2]], ["0.01", "0.03", "0.1", "printed"])
    ax.minorticks_off()
axes[0].set(ylabel="Coverage of 95% regions (%)")
axes[1].set(xlabel="Standard deviation of the errors")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
report.figure(
    figure,
    name="sweep",
    caption="Coverage against the scale of the errors, with the chi-square bound. The grey strips "
    "hold the printed values. The exact jackknife P falls away fastest.",
    alt="Three panels of coverage curves. The likelihood stays near 95%, and P falls in all three.",
)

# %% [markdown]
# ### Heavy tails
#
# The paper repeated its study with errors from Student's $t_2$, and says that the pattern was
# almost identical and every coverage higher. It gives no numbers, and again no scale. We try our
# fitted scale, and half of it.

# %%
heavy, _ = study.simulate_coverage(
    report.simulate, [sigma, sigma / 2], samples // 4, BOUNDS[["chi-square"]], "t(2)"
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table and write the text below.
each_scale = heavy.groupby("sigma", sort=False)
heavy_tables = {f"{scale:g} × t(2)": tables.table_5_1(found) for scale, found in each_scale}
higher = {label: table > audit.numbers("Table 5.1") for label, table in heavy_tables.items()}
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
    cells at the fitted scale, and in {at_half} at half of it. Since we do not know the paper's
    scale, that claim cannot be tested.""")

# %% [markdown]
# ### The tally
#
# The 15 simulated numbers agree one by one, at a scale that we chose. Together they fail, and we
# cannot explain that. The tally counts single numbers, so it does not show this.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
