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
#     display_name: Python 3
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
# **What we found.**
#
# - The worked example reproduces, but for two last digits, once two exponentials change places and
#   one digit of observation 9 is mended.
# - The report remarks on a discrepancy: its linear jackknife gives a correlation of 0.284 between
#   the estimates, and the exact one 0.426. Half of that gap is a slip in one column's mean, which
#   we regenerate exactly. The right value is 0.355.
# - The simulation cannot have used the standard normal errors that the report states. With a
#   standard deviation of 0.03, fitted to its table, all 15 coverages are consistent with ours.
# - Its main conclusions hold. The linear jackknife covers better than the exact one, and no ellipse
#   comes near 95%: the exact jackknife's covers about 66% of the time. The likelihood region
#   keeps its level.

# %% tags=["parameters"]
seed = 1
sigma = 0.03  # the errors' standard deviation in section 5
samples = 4000  # for Table 5.1
sweep_samples = 750  # for each other scale; a third as many for the literal one
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %%
import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import jkpaper as jk
from jkpaper.papers.fox1978 import DESIGN, TRUE_THETA, compartment, coverage, fitting, model_ii
from jkpaper.report import style
from jkpaper.report.notebook import Report

sizes = {"samples": samples, "sweep_samples": sweep_samples}
report = Report(
    "03_duncan_example", paper="fox1978", seed=seed, sigma=sigma, scheduler=scheduler, **sizes
)
audit = report.audit

# %% [markdown]
# ## Three kinds of pseudovalue
#
# The model is $y_j = f(x_j, \theta) + e_j$, fitted by least squares. The **exact** jackknife
# refits without observation $i$, getting $\hat\theta_{-i}$, and forms
#
# $$P_i = n\hat\theta - (n-1)\hat\theta_{-i} . \tag{2.1}$$
#
# Their mean is the jackknife estimate, and its estimated variance is
#
# $$V_P = \frac{1}{n(n-1)} \sum_i (P_i - \overline{P})(P_i - \overline{P})^T . \tag{2.3}$$
#
# The **linear** jackknife replaces each refit by one Gauss–Newton step. Write $r_i$ for the
# residual, $z_i$ for the gradient of $f$ (a row of $Z$), and $w_i = z_i^T (Z^T Z)^{-1} z_i$ for
# the leverage. Then
#
# $$LP_i = \hat\theta + n (Z^T Z)^{-1} z_i \frac{r_i}{1 - w_i} . \tag{3.2}$$
#
# The **weighted** jackknife drops the leverage factor:
#
# $$LQ_i = \hat\theta + n (Z^T Z)^{-1} z_i r_i . \tag{3.3}$$
#
# Both go through (2.3) as $P$ does. The classical rival is the inverse expected information,
#
# $$V_{EI} = \frac{1}{n} \sum_j r_j^2 \; (Z^T Z)^{-1} . \tag{3.5}$$
#
# Any of these variances gives an ellipse for the $t$ parameters. The likelihood region instead
# follows the contours of the sum of squares $S$:
#
# $$(\theta - \hat\theta)^T V^{-1} (\theta - \hat\theta) \le t F_{t,n-t} , \tag{3.6}$$
#
# $$S(\theta) - S(\hat\theta) \le s^2 \, t F_{t,n-t} . \tag{3.7}$$
#
# The report's bounds lack the factor $t$, which we restore. Without it a nominal 95% region for
# two parameters would hold 80% even in a linear model.

# %%
report.quote({"80%": stats.f.cdf(stats.f.ppf(0.95, 2, 22) / 2, 2, 22)})

# %% [markdown]
# ## The example, and two misprints
#
# The data are Duncan's (*Technometrics* 20, 1978), model-transcribed from the report: four
# responses at each of six values of $x$. The curve is
#
# $$f(x, \theta) = \frac{\theta_1}{\theta_1 - \theta_2} (e^{-\theta_2 x} - e^{-\theta_1 x}) .$$
#
# The report has the two exponentials the other way round. That curve is negative for every
# $x > 0$, and all the responses are positive.
#
# The second misprint, which may be our scan's, is in observation 9. Observations 9 to 12 share a
# fitted value, so $y - r$ must be the same for all four.

# %%
data = jk.load_dataset("duncan")
n, start = len(data), {"θ1": 0.2, "θ2": 0.5}
implied = pd.DataFrame({"y": data.y, "r": audit.numbers("Table 4.1")["r"].to_numpy()}).loc[9:12]
implied["y − r"] = implied.y - implied.r
report.table(
    implied,
    formats={"y": ".5f", "r": ".4f", "y − r": ".4f"},
    flags=np.outer(implied.index == 9, [True, False, True]),
    name="observation_9",
    caption="The fitted value that each printed row implies.",
)

# %% [markdown]
# Reading .36982 for the printed .36962 closes the gap. We fit both versions. Our "recomputed"
# values use the data as printed; a number that only the emended data give is `explained`.

# %%
emended_y = data.y.mask(data.index == 9, 0.36982)
fit = jk.nls(compartment, data.x, data.y, start)
emended = jk.nls(compartment, data.x, emended_y, start)
KINDS = {"P": "exact", "LP": "linear", "LQ": "weighted"}
jacks = {kind: fit.jackknife(method) for kind, method in KINDS.items()}

versions = {"as printed": fit.params, "emended": emended.params}
estimates = pd.DataFrame({"in the report": audit.numbers("Estimates")["value"], **versions})
report.table(estimates, formats=".6f", name="estimates", caption="The least-squares estimates.")

# %% [markdown]
# The emended data give the report's $\theta_1$. Neither version gives its $\theta_2$, which is
# too large by 0.00004, as from an iteration stopped a little early. So for `close` we allow each
# of the report's fits to be off by 0.00005, and work out below what that does to each number.

# %%
LOOSE = 5e-5
report.quote({"0.00004": estimates.loc["θ2", "in the report"] - fit.params["θ2"]})
audit.check("Estimates", fit.params, close={"θ1": 0, "θ2": LOOSE}, slip=emended.params)

# %%
figure, ax = plt.subplots(figsize=(style.WIDTH, 3.3))
grid = np.linspace(0, 16.5, 200)
ax.plot(grid, compartment(grid, fit.params.to_numpy()), color=style.INK, label="fitted")
ax.plot(grid, compartment(grid, TRUE_THETA), "--", color=style.GREY, label="true: θ = (0.2, 0.5)")
ax.plot(data.x, data.y, "o")
ax.plot(
    "x", "y", "o", data=data.loc[[9, 18, 19]], color=style.ORANGE, label="set aside in Table 4.2"
)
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
# ## Table 4.1: the pseudovalues
#
# Every column but $P$ is a function of the estimate. Writing out (3.2) and (3.3) lets us see how
# far each cell moves when the estimate is off by 0.00005. In $P$, by (2.1), that error is
# multiplied by $n$.


# %%
def columns_at(theta: np.ndarray, y: pd.Series) -> pd.DataFrame:
    x = data.x.to_numpy()
    r = y.to_numpy() - compartment(x, theta)
    steps = 1e-6 * np.eye(2)
    z = (
        np.column_stack([compartment(x, theta + h) - compartment(x, theta - h) for h in steps])
        / 2e-6
    )
    pull = z @ np.linalg.inv(z.T @ z)
    w = (pull * z).sum(axis=1)
    values = [r, z, w, theta + n * pull * (r / (1 - w))[:, None], theta + n * pull * r[:, None]]
    names = ["r", "z1", "z2", "w", "LP1", "LP2", "LQ1", "LQ2"]
    return pd.DataFrame(np.column_stack(values), data.index, names)


theta = fit.params.to_numpy()
corners = itertools.product([-LOOSE, LOOSE], repeat=2)
moves = [
    (columns_at(theta + corner, data.y) - columns_at(theta, data.y)).abs() for corner in corners
]
slack = pd.concat(moves).groupby(level=0).max().assign(P1=n * LOOSE, P2=n * LOOSE)

# %% [markdown]
# The table itself comes from `jk.nls`. The report's $z$ columns have the sign of its misprinted
# curve, although its pseudovalues have the right one.


# %%
def table_4_1(fit: jk.NonlinearFit) -> pd.DataFrame:
    parts = [
        fit.residuals.rename("r"),
        fit.jacobian.set_axis(["z1", "z2"], axis=1),
        fit.leverage.rename("w"),
    ]
    for kind, method in KINDS.items():
        parts.append(fit.jackknife(method).pseudovalues.set_axis([f"{kind}1", f"{kind}2"], axis=1))
    return pd.concat(parts, axis=1)


ours, by_formula, regenerated = table_4_1(fit), columns_at(theta, data.y), table_4_1(emended)
report.expect(
    np.allclose(ours[by_formula.columns], by_formula, atol=1e-7), "jk.nls follows the text"
)
regenerated[["z1", "z2"]] *= -1
audit.check("Table 4.1", ours, close=slack, slip=regenerated)
report.compare(
    "Table 4.1",
    ours.rename_axis("obs."),
    name="table_4_1",
    exhibit="Table 4.1",
    caption="Residuals, gradients, leverages and pseudovalues, with the report's ditto marks "
    "written out.",
)

# %% [markdown]
# Two cells are left over, both in observation 9. They respond over three times as strongly to its
# response as $r$ does, and they ask for a value a little above our emendation. No reading of the
# one doubtful digit rounds to all four numbers, so we leave these two as `differs`.

# %%
readings = {
    "in the report": [
        estimates.iloc[0, 0],
        *audit.numbers("Table 4.1").loc["9", ["r", "LP1", "LQ1"]],
    ]
}
for response in (0.36962, 0.36972, 0.36982, 0.36992):
    trial = jk.nls(compartment, data.x, data.y.mask(data.index == 9, response), start)
    readings[f"y = {response}"] = [
        trial.params["θ1"],
        *table_4_1(trial).loc[9, ["r", "LP1", "LQ1"]],
    ]
readings = pd.DataFrame(readings, ["θ1", "r", "LP1", "LQ1"]).T
agree = (readings - readings.iloc[0]).abs() <= [5e-6, 5e-5, 5e-5, 5e-5]
response_to_y = readings.iloc[-1] - readings.iloc[1]
report.expect(response_to_y[["LP1", "LQ1"]] > 3 * response_to_y["r"], "they respond more strongly")
report.expect(~agree.iloc[1:].all(axis=1), "no reading gives all four numbers")
report.table(
    readings,
    formats=dict.fromkeys(readings, ".5f") | {"θ1": ".6f"},
    flags=agree.to_numpy() & (agree.index != "in the report")[:, None],
    name="readings",
    caption="Observation 9 under four readings. Marked values round to the report's.",
)

# %% [markdown]
# ## Figure 4.1: linear against exact pseudovalues
#
# Our scan has no figures, so these are drawn from the report's descriptions.


# %%
def against_exact(name: str) -> plt.Figure:
    figure, ax = plt.subplots(figsize=(5.6, 3.8))
    exact = jacks["P"].pseudovalues[name]
    ax.axline((exact.mean(), exact.mean()), slope=1, color=style.PALE, zorder=0)
    ax.plot(exact, jacks["LP"].pseudovalues[name], "o", mfc="none", ms=7, label="LP")
    ax.plot(exact, jacks["LQ"].pseudovalues[name], "o", ms=3.5, label="LQ")
    for number in [9] if name == "θ1" else [18, 19]:
        ax.annotate(number, (exact[number],) * 2, (7, -9), textcoords="offset points")
    ax.set(xlabel=f"Exact pseudovalue P of {name}", ylabel="Linear pseudovalue")
    ax.margins(0.08)
    ax.legend()
    return figure


report.figure(
    against_exact("θ1"),
    name="figure_4_1a",
    exhibit="Figure 4.1(a)",
    caption="For θ1 both shortcuts lie near the line of equality. Observation 9 is an outlier.",
    alt="LP and LQ against P for the first parameter, along the diagonal, with one far point.",
)

# %%
report.figure(
    against_exact("θ2"),
    name="figure_4_1b",
    exhibit="Figure 4.1(b)",
    caption="For θ2, LP follows P throughout, while LQ pulls the extremes inwards.",
    alt="LP and LQ against P for the second parameter. LQ leaves the diagonal at both ends.",
)

# %% [markdown]
# ## The variance matrices, and a slip in one mean
#
# The report averages each pair of columns and applies (2.3). For LP it prints a mean of 0.4655
# for $\theta_2$, but its own column averages 0.4469. The total is too large by one more
# $\hat\theta_2$, as if 25 numbers had been added and divided by 24.
#
# That one slip also accounts for the variance matrix, if it was computed by the usual desk
# formula, $\sum LP_i LP_i^T - n\,\overline{LP}\;\overline{LP}^T$, with the wrong mean.


# %%
def summary(mean: np.ndarray, cov: np.ndarray) -> pd.Series:
    (v11, v12), (_, v22) = np.asarray(cov)
    values = [*mean, v11, v12, v22, v12 / np.sqrt(v11 * v22)]
    return pd.Series(values, ["θ1", "θ2", "v11", "v12", "v22", "correlation"])


def desk_summary(pseudovalues: np.ndarray, extra: tuple = (0, 0)) -> pd.Series:
    mean = (pseudovalues.sum(axis=0) + extra) / n
    return summary(mean, (pseudovalues.T @ pseudovalues - n * np.outer(mean, mean)) / (n * (n - 1)))


def summaries(fit: jk.NonlinearFit, **ddof: int) -> pd.DataFrame:
    found = {kind: fit.jackknife(method, ddof=ddof.get(kind, 1)) for kind, method in KINDS.items()}
    return pd.DataFrame({kind: summary(jack.corrected, jack.cov) for kind, jack in found.items()})


# %% [markdown]
# To regenerate the report's numbers we start from its own printed columns, which carry its loose
# convergence and its observation 9. Only LP gets the extra term.

# %%
printed_columns = audit.numbers("Table 4.1")
extra = {"LP": (0, estimates.loc["θ2", "in the report"])}
from_columns = {
    kind: desk_summary(
        printed_columns[[f"{kind}1", f"{kind}2"]].to_numpy(), extra.get(kind, (0, 0))
    )
    for kind in KINDS
}
section_4 = summaries(fit)
audit.check("Section 4", section_4, slip=pd.DataFrame(from_columns))
report.compare(
    "Section 4",
    name="section_4",
    exhibit="Section 4's means and variances",
    caption="The four large disagreements are all in LP.",
)

# %%
tell_tale = ["θ2", "v12", "v22", "correlation"]
stages = {
    "ours, as printed": section_4["LP"],
    "ours, emended": summaries(emended)["LP"],
    "the report's column": desk_summary(printed_columns[["LP1", "LP2"]].to_numpy()),
    "the same, with the slip": from_columns["LP"],
    "in the report": audit.numbers("Section 4")["LP"],
}
stages = pd.DataFrame(stages).T[tell_tale] * [1, 1e4, 1e4, 1]
report.quote({"0.4469": stages.loc["the report's column", "θ2"]})
report.table(
    stages.rename(columns={"θ2": "mean of LP2", "v12": "v12 × 10⁴", "v22": "v22 × 10⁴"}),
    formats={"mean of LP2": ".4f", "v12 × 10⁴": ".2f", "v22 × 10⁴": ".2f"},
    name="lp_slip",
    caption="One extra term in one total regenerates all four printed numbers.",
)

# %% [markdown]
# With the slip mended, LP and LQ agree on the correlation, and LP and P on both variances. The
# emendation of observation 9 changes only last digits. Here are all the summaries both ways.

# %%
both_ways = pd.concat({"as printed": section_4, "emended": summaries(emended)}, axis=1)
both_ways.loc[["v11", "v12", "v22"]] *= 1e4
report.table(
    both_ways,
    formats=".4f",
    name="both_readings",
    caption="Means and variances (× 10⁴) with observation 9 as .36962 and as .36982.",
)

# %% [markdown]
# The report does not draw the regions that these matrices give. In this example they are much
# alike.


# %%
def draw_regions(ax: plt.Axes, fit: jk.NonlinearFit, limits: tuple, levels: int = 0) -> None:
    """Shade the likelihood region (3.7) and outline the three jackknife ellipses."""
    points = np.stack(np.meshgrid(*(np.linspace(*pair, 250) for pair in limits)), axis=-1)
    region = fit.likelihood_region()
    sse = region.sse(points)
    ax.contourf(*points.transpose(2, 0, 1), sse, [0, region.bound], colors=style.PALE)
    outer = fit.sse + (region.bound - fit.sse) * 4.0 ** np.arange(levels + 1)
    ax.contour(*points.transpose(2, 0, 1), sse, outer, colors="#AAAAAA", linewidths=0.6)
    ax.fill([], [], color=style.PALE, label="likelihood")
    for (kind, method), dashes in zip(KINDS.items(), ["-", "--", "-."]):
        ellipse = fit.jackknife(method).confidence_region()
        ax.plot(*ellipse.boundary().T, dashes, color=COLOUR[kind], label=kind)
    ax.plot(*fit.params, "o", color=style.INK, label="estimate")
    ax.plot(*TRUE_THETA, "*", color=style.INK, ms=11, label="truth")
    ax.set(xlim=limits[0], ylim=limits[1], xlabel="θ1", ylabel="θ2")


COLOUR = {
    "likelihood": style.INK,
    "EI": style.PINK,
    "P": style.ORANGE,
    "LP": style.BLUE,
    "LQ": style.GREEN,
}
figure, ax = plt.subplots(figsize=(6.4, 3.9))
draw_regions(ax, fit, ((0.11, 0.32), (0.27, 0.68)))
figure.legend(loc="outside right center")
report.expect(
    [jack.confidence_region().contains(TRUE_THETA) for jack in jacks.values()], "all cover"
)
report.figure(
    figure,
    name="regions",
    caption="95% regions for the example. All hold the true value. The likelihood region is "
    "egg-shaped, and reaches further towards large θ2 than any ellipse.",
    alt="Three nearly concentric ellipses over a shaded egg-shaped region.",
)

# %% [markdown]
# ## Table 4.2 and Figure 4.2: without three outliers
#
# The report sets aside observations 9, 18 and 19 and starts again. Its LQ variances now follow
# another convention, unstated: a divisor of $n(n-2)$ where (2.3) has $n(n-1)$. That is the sandwich
# formula, the report's (3.4), times $n/(n-2)$.

# %%
kept = data.drop([9, 18, 19])
refit = jk.nls(compartment, kept.x, kept.y, start)
table_4_2 = summaries(refit).assign(LS=summary(refit.params, refit.covariance("expected", ddof=0)))
audit.check(
    "Table 4.2", table_4_2, close=table_4_2.loc[["θ2"]] * 0 + LOOSE, slip=summaries(refit, LQ=2)
)
report.compare(
    "Table 4.2", name="table_4_2", exhibit="Table 4.2", caption="LS has the variance (3.5)."
)

# %%
values = refit.jackknife("linear").pseudovalues["θ2"].sort_values()
scores = stats.norm.ppf((np.arange(len(values)) + 0.5) / len(values))
figure, ax = plt.subplots(figsize=(5.6, 3.6))
ax.axline((0, values.mean()), slope=values.std(), color=style.PALE, zorder=0)
ax.plot(scores, values, "o")
for place in (0, -1):
    ax.annotate(
        values.index[place],
        (scores[place], values.iloc[place]),
        (6, -3),
        textcoords="offset points",
    )
ax.set(xlabel="Normal quantile", ylabel="Linear pseudovalue LP of θ2", xlim=(-2.3, 2.3))
report.expect(list(values.index[[0, -1]]) == [15, 16], "15 and 16 are the extremes")
report.figure(
    figure,
    name="figure_4_2",
    exhibit="Figure 4.2",
    caption="Normal plot of the remaining 21 values. Observation 15 now stands out, as the report "
    "says, though in θ2; its text names the first component.",
    alt="A normal probability plot, nearly straight, with observation 15 below the line.",
)

# %%
observed = summary(refit.params, refit.covariance("observed", ddof=0))
before, after = section_4.loc["correlation"], table_4_2.loc["correlation"]
report.expect(after[before.index] > before, "the correlations rise")
report.say(f"""
    The correlations rise, as the report says: P's from {before["P"]:.2f} to {after["P"]:.2f}.
    It also defines an observed information, (3.8), but never uses it. Here that would matter
    little: it gives a correlation of {observed["correlation"]:.2f}, and the expected information
    {after["LS"]:.2f}.""")

# %% [markdown]
# ## Section 5: do the regions cover?
#
# The report simulates 100 samples at the same 24 values of $x$, with $\theta = (0.2, 0.5)$ in
#
# $$f(x, \theta) = 1 - \frac{\theta_1 e^{-\theta_2 x} - \theta_2 e^{-\theta_1 x}}{\theta_1 - \theta_2} . \tag{5.1}$$
#
# This curve rises from 0 to 1, and it is the same when the rates are exchanged. So the sum of
# squares is mirrored in the line $\theta_1 = \theta_2$, which we call the *fold*. Where the report
# is silent we assume the following.
#
# - Estimates are ordered like the truth, the smaller first. (The text asks for the opposite order,
#   which its own true values break.)
# - Intervals use $t_{22}$, and joint regions $2F_{2,22}$. Jackknife regions are centred on the
#   mean pseudovalue. The likelihood interval for one rate is profiled over the other.
# - Some fits land **on the fold**. There (5.1) is 0/0, so we use a form that is not. The Jacobian
#   is singular too, so the EI, LP and LQ regions are taken as their limits: endless strips across
#   the fold, which usually cover each rate separately. P needs no limit.
# - A fit **fails** if it runs away, does not converge, or gives a rate that is not positive. A
#   method that needs that fit then has no region, which counts as a miss. No sample is dropped.


# %%
def experiment(case: tuple[str, float], rng: np.random.Generator, size: int) -> dict:
    kind, scale = case
    errors = rng.standard_normal((size, n)) if kind == "normal" else rng.standard_t(2, (size, n))
    found = coverage.covered(model_ii(DESIGN, TRUE_THETA) + scale * errors)
    regular = ~found["on fold"] & ~found["failed"]
    return found | {"covered, off the fold": found["covered"] & regular[:, None, None]}


def as_table(values: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(values, coverage.TARGETS, coverage.METHODS)


# %% [markdown]
# ### The scale of the errors
#
# The report says that the errors are standard normal. For a curve between 0 and 1, such errors
# would drown the signal, so a scale must have gone unstated. We try the literal reading and a
# range of smaller scales, and ask how far the 15 printed coverages are from ours, in standard
# errors of a 100-sample study.


# %%
def every_scale(_: None, rng: np.random.Generator, size: int) -> dict:
    """The same errors at each scale, so that the curves are smooth."""
    errors, curve = rng.standard_normal((size, n)), model_ii(DESIGN, TRUE_THETA)
    return {(s, k): v for s in scales for k, v in coverage.covered(curve + s * errors).items()}


scales = [0.01, 0.02, 0.03, 0.035, 0.04, 0.05, 0.07, 0.1]
sweep = {scale: {} for scale in scales}
for (scale, name), average in report.simulate(every_scale, [None], sweep_samples, 0, 125)[
    None
].items():
    sweep[scale][name] = average
literal = report.simulate(experiment, [("normal", 1.0)], max(sweep_samples // 3, 2), 4, 125)[
    "normal", 1.0
]
sweep[1.0] = literal
printed = audit.numbers("Table 5.1")


def distance(found: dict) -> float:
    """The root of the mean binomial deviance, which is a z score for each cell."""
    covered = found["covered"]
    rate = (covered.runs * covered.mean + 0.5) / (covered.runs + 1)
    hits = (100 * printed.to_numpy()).round()
    deviance = 2 * (stats.binom.logpmf(hits, 100, hits / 100) - stats.binom.logpmf(hits, 100, rate))
    return float(np.sqrt(deviance.mean()))


fates = ["on fold", "failed", "refit on fold", "refit failed"]
scale_table = pd.DataFrame(
    {f"{s:g}": {"distance": distance(f)} | {k: f[k].mean for k in fates} for s, f in sweep.items()}
).T.rename_axis("σ")
report.table(
    scale_table,
    formats={"distance": ".1f"} | dict.fromkeys(fates, ".0%"),
    name="scales",
    caption="Root-mean-square distance from Table 5.1 (about 1 for a perfect model), and the share "
    "of samples whose fit, or any of whose 24 refits, lands on the fold or fails.",
)

# %%
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(style.WIDTH, 3.7))
for row, (ax, target) in enumerate(zip(axes, coverage.TARGETS)):
    ax.axhline(95, color=style.GREY, lw=0.8, ls=":")
    for column, method in enumerate(coverage.METHODS):
        rates = [100 * sweep[s]["covered"].mean[row, column] for s in sweep]
        look = {"color": COLOUR[method], "marker": style.MARKERS[column]}
        ax.plot(scales, rates[:-1], lw=1.2, ms=3, label=method if row == 0 else None, **look)
        ax.plot(0.16, rates[-1], ms=4, **look)
        ax.plot(sigma, 100 * printed.loc[target, method], ms=8, mfc="white", zorder=3, **look)
    ax.set(xscale="log", title=target if row < 2 else "θ1 and θ2 jointly", xlabel="Error scale σ")
    ax.set_xticks([0.01, 0.03, 0.1, 0.16], ["0.01", "0.03", "0.1", "… 1"])
    ax.minorticks_off()
axes[0].set(ylabel="Coverage of 95% regions (%)")
figure.legend(loc="outside upper center", ncols=5)
report.figure(
    figure,
    name="sweep",
    caption="Coverage against the error scale. The large hollow marks are the printed values, "
    "placed at the fitted scale; the lone marks at the right are the literal reading. The exact "
    "jackknife P falls away fastest.",
    alt="Three panels of coverage curves. The likelihood stays at or above 95% and the others fall.",
)

# %%
closest = scale_table["distance"].idxmin()
report.expect(0.03 <= float(closest) <= 0.04, "the closest scale is near 0.03")
report.expect(sweep[0.04]["covered"].mean[1, 3] > 0.98, "LP for θ2 is far above the printed 96%")
report.expect(distance(literal) > 3, "the literal reading is far from the table")
report.say(f"""
    Taken literally, {literal["failed"].mean:.0%} of the fits fail and {literal["on fold"].mean:.0%}
    land on the fold, and the table looks nothing like the printed one. The likelihood region,
    which no rule of ours about failures touches, would cover {literal["covered"].mean[2, 0]:.0%}
    of the time where the report has 91%. Scales from 0.03 to 0.04 fit about equally well, though none
    perfectly. We use
    {sigma:g}; at the upper end one cell, LP for θ2, is barely plausible. **That value is fitted to the table**, so the agreement below shows that one scale
    accounts for all 15 cells, and is not an independent confirmation of them.""")

# %% [markdown]
# ### Table 5.1: coverage
#
# Each printed value is a count out of 100. We test it against our estimate with a beta-binomial
# distribution, which allows for our own simulation error, at 5% over the 15 cells.

# %%
main = report.simulate(experiment, [("normal", sigma)], samples, 1, 250)["normal", sigma]
rates = as_table(main["covered"].mean)
counts = stats.betabinom(100, samples * rates + 0.5, samples * (1 - rates) + 0.5)
hits = (100 * printed).round()
p_values = as_table(2 * np.minimum(counts.cdf(hits), counts.sf(hits - 1)))
audit.check("Table 5.1", rates, p_value=p_values, comparisons=printed.size)
report.compare(
    "Table 5.1",
    name="table_5_1",
    exhibit="Table 5.1",
    caption=f"Coverage of nominal 95% regions in {samples:,} samples. Our standard errors are at "
    f"most {100 * main['covered'].standard_error.max():.1f} points; the report's are up to 5.",
)

# %%
tally = {fate: round(samples * main[fate].mean) for fate in fates}
regular = 1 - main["on fold"].mean - main["failed"].mean
off_fold = as_table(main["covered, off the fold"].mean)
report.say(f"""
    Of these samples, {tally["on fold"]:,} landed on the fold and {tally["failed"]} failed;
    {tally["refit on fold"]:,} had a refit on the fold and {tally["refit failed"]} a failed refit.
    Our rule for the fold is one of several, so here are two others.""")
report.table(
    pd.concat({"fold counts as a miss": off_fold, "among fits off the fold": off_fold / regular}),
    formats=".1%",
    name="fold_rules",
    caption="Coverage under other treatments of the fits on the fold.",
)

# %% [markdown]
# ### Why the ellipses miss
#
# Here is a sample, fitted near the fold but not on it, in which the likelihood region holds the
# truth while all three jackknife ellipses miss it.

# %%
rng = np.random.default_rng([seed, 2])
responses = model_ii(DESIGN, TRUE_THETA) + sigma * rng.standard_normal((200, n))
found, thetas = coverage.covered(responses), fitting.fit_samples(responses).theta
holds = found["covered"][:, 2]
telling = holds[:, 0] & ~holds[:, 2:].any(axis=1) & ~found["refit on fold"] & (thetas[1] < 0.45)
chosen = np.argmax(telling)
sample_fit = jk.nls(model_ii, DESIGN, responses[chosen], thetas[:, chosen])
on_the_fold = np.linspace([0.2, 0.2], [0.4, 0.4], 200)
report.expect([telling.any(), sample_fit.likelihood_region().contains(on_the_fold).any()], "found")

figure, axes = plt.subplots(1, 2, figsize=(style.WIDTH, 4.2))
for ax, limits in zip(axes, [((0.1, 0.7), (0.1, 0.7)), ((0.17, 0.27), (0.3, 0.58))]):
    ax.axline((0.3, 0.3), slope=1, color=style.GREY, lw=0.8, ls=":", label="fold")
    draw_regions(ax, sample_fit, limits, levels=2)
axes[0].set(title="Both sides of the fold")
axes[1].set(title="Close up")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)
report.figure(
    figure,
    name="boomerang",
    caption="The sum of squares has a narrow valley that bends through the fold like a boomerang. "
    "An ellipse lies along the valley's tangent at the estimate, so the valley, and the truth in "
    "it, soon curve away.",
    alt="Contours of a thin curved valley with three thin straight ellipses, whole and close up.",
)

# %% [markdown]
# ### Heavy tails
#
# The report repeated the study with Student $t_2$ errors, and says that the pattern was the same
# and every coverage higher. It gives no numbers and again no scale. We try our fitted scale, and
# half of it.

# %%
heavy = report.simulate(experiment, [("t2", sigma), ("t2", sigma / 2)], samples // 4, 3, 250)
heavy_rates = {f"{scale:g} × t(2)": as_table(f["covered"].mean) for (_, scale), f in heavy.items()}
report.table(
    pd.concat(heavy_rates),
    formats=".1%",
    flags=pd.concat({label: table < rates - 0.025 for label, table in heavy_rates.items()}),
    name="heavy_tails",
    caption="Coverage with heavy-tailed errors. Marked cells are more than 2.5 points below their "
    "value with normal errors.",
)

# %%
same, half = heavy_rates.values()
report.expect(same.loc["both", "EI":] < rates.loc["both", "EI":], "t(2) errors lower the coverage")
report.expect((half > rates + 0.01).sum().sum() < 12, "coverage is not higher everywhere")
report.expect((half - rates).abs().to_numpy().mean() < 0.03, "half the scale is about as before")
report.expect(same.loc["both"].idxmin() == "P", "the pattern is the same")
t2 = heavy["t2", sigma]
report.say(f"""
    The pattern is indeed the same, but at the same scale the ellipses cover *less* often, because
    the errors are larger: {t2["on fold"].mean:.0%} of the fits land on the fold and
    {t2["failed"].mean:.1%} fail. Halving the scale only brings the coverages back to about where
    they were. The report's "higher" needs a smaller scale still, or the luck of 100 samples.""")

# %% [markdown]
# ## Which conclusions stand
#
# "Across the sweep" means at every scale from 0.02 to 0.1. At 0.01 the model is nearly linear
# over the region that matters, and the methods differ little.
#
# | The report concludes | We find |
# | --- | --- |
# | LP is close to P in the example, and LQ departs at the extremes. | **Stands.** |
# | The three methods disagree notably on the correlation. | **Partly.** Half of the gap between LP and P is the slip. |
# | Observations 9, 18 and 19 stand out. | **Stands** for 9 and 18; 19 is the second lowest for $\theta_2$. |
# | LP covers better than P, and about as well as EI. | **Stands** across the sweep. |
# | Every ellipse is poor for the pair of rates. | **Stands** across the sweep. |
# | The likelihood region is reasonably good. | **Stands** across the sweep, and errs on the safe side. |
# | With $t_2$ errors the pattern is the same. | **Stands.** |
# | With $t_2$ errors every coverage is higher. | **Not reproduced** at the same scale. |

# %%
for scale in scales[1:]:
    table = as_table(sweep[scale]["covered"].mean)
    report.expect(table["LP"].mean() > table["P"].mean(), f"LP beats P at {scale}")
    report.expect((table["LP"] - table["EI"]).abs() < 0.05, f"LP is like EI at {scale}")
    report.expect(table.loc["both", "EI":] < 0.9, f"the ellipses are poor at {scale}")
    report.expect(table["likelihood"] > 0.92, f"the likelihood is good at {scale}")
lowest = jacks["P"].pseudovalues["θ2"].nsmallest(2).index
report.expect([jacks["P"].pseudovalues["θ1"].idxmax(), *lowest] == [9, 18, 19], "the outliers")
report.quote(
    {"0.355": before["LP"], "0.426": before["P"], "0.284": from_columns["LP"]["correlation"]}
)
slipped = from_columns["LP"]["correlation"]
report.expect(round((before["LP"] - slipped) / (before["P"] - slipped), 1) == 0.5, "half the gap")
report.quote({"66%": rates.loc["both", "P"]}, within=0.02)
report.finish()
