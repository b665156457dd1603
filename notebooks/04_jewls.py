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
# # JEWLS: jackknifing estimated weighted least squares
#
# An experiment has a few replications at each design point, and their variances differ from point
# to point. Weighting the points by their *estimated* variances should sharpen the estimates. But
# are the confidence intervals then honest, and if not, does the jackknife make them so?
#
# > J. P. C. Kleijnen, P. C. A. Karremans, W. K. Oortwijn and W. J. H. van Groenendaal (1987),
# > Jackknifing estimated weighted least squares: JEWLS. *Communications in Statistics, Theory and
# > Methods* 16(3), 747–764.
#
# The paper answers with a simulation. It tests whether the intervals miss as often as they should,
# and prints only an asterisk where a test says that they do not. We replay its whole study 140
# times, to see whether the printed asterisks look like ours and to measure the error rates behind
# them.
#
# **What we found.**
#
# - The table of asterisks, taken as a whole, is consistent with the paper's method. It rules out
#   four of the five other readings of that method that we tried.
# - With normal errors, the jackknifed intervals hold their level from 9 replications, as the paper
#   says. With 9, the plain weighted ones still miss up to a fifth too often.
# - With skewed errors the jackknife is the better of the two at the 5% and 10% levels, though not
#   at 1%. Skewness biases the **intercept** above all. With exponential errors, 4 replications and
#   equal variances in the larger design, a 5% test of it errs about 24% of the time with estimated
#   weights, and 13% once jackknifed.
# - Unweighted least squares errs about 6% of the time there. Weights shorten the intervals much
#   only when the variances differ enormously and the design has points to spare. The jackknifed
#   intervals can then be less than half as long.

# %% tags=["parameters"]
seed = 1
runs = 21_000  # experiments per situation; every 150 make one replay of the paper's study
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap
from numpy import ndarray as Array
from pandas import DataFrame, Series
from scipy import stats

import jkpaper as jk
from jkpaper.papers import kleijnen1987 as paper
from jkpaper.papers.kleijnen1987 import ERRORS, SITUATIONS, Situation, study, tables
from jkpaper.report import style
from jkpaper.report.notebook import Report

report = Report("04_jewls", paper="kleijnen1987", seed=seed, runs=runs, scheduler=scheduler)
audit = report.audit

# %% [markdown]
# ## The method
#
# There are $n$ *design points*, the rows of a matrix $X$, and the experiment is run $m$ times at
# each. The responses form a table $Y$, with a row for each point and a column for each
# *replication*. Their means are $X\beta$, and each point has its own error variance.
#
# Here is a small case on which to try each step: two factors at two levels each, four replications,
# true coefficients $\beta = (1, 1, 1)$, and variances from 1 to about 11.

# %%
X = np.array([[1, -1, -1], [1, 1, -1], [1, -1, 1], [1, 1, 1]])
beta = np.array([1, 1, 1])
sd = np.sqrt([1, 4, 8, 11.38])

rng = np.random.default_rng(seed)
Y = rng.normal(X @ beta, sd, size=(4, len(X))).T.round(1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
layout = tables.table_1(
    DataFrame(X[:, 1:], range(1, 5), [1, 2]),
    DataFrame(Y, range(1, 5)).rename(columns=lambda j: j + 1),
)
report.table(
    layout,
    formats=dict.fromkeys(layout, ".1f") | {"mean": ".2f", "variance": ".2f", "weight": ".0%"},
    name="table_1",
    exhibit="Table 1",
    caption="The paper's layout, filled with our small experiment. Four values give only a rough "
    "idea of a point's variance, and so of the weight that it should get.",
)

# %% [markdown]
# ### Estimated weighted least squares
#
# Point $i$ has a mean response $\overline{y}_i$ and a sample variance $s_i^2$, so the variance of
# its mean is about $s_i^2 / m$. Let $D$ be the diagonal matrix of these. *Estimated weighted least
# squares*, or **EWLS**, fits the means and trusts each in inverse proportion to its variance:
#
# $$\tilde\beta = (X^T D^{-1} X)^{-1} X^T D^{-1} \overline{y} . \tag{2.5}$$


# %%
def weights(Y: Array) -> Array:
    """The inverse of D: for each design point, m / s²."""
    return np.diag(Y.shape[1] / Y.var(axis=1, ddof=1))


def ewls(X: Array, Y: Array) -> Array:
    """Equation (2.5): least squares on the means, with the estimated weights."""
    W = weights(Y)
    return np.linalg.solve(X.T @ W @ X, X.T @ W @ Y.mean(axis=1))


ewls(X, Y).round(3)

# %% [markdown]
# If the variances were known, the covariance matrix of this estimate would be
#
# $$(X^T D^{-1} X)^{-1} . \tag{2.6}$$
#
# The simple way to an interval is to use that formula anyway, and to allow for the estimated
# variances by taking Student's $t$ with $m - 1$ degrees of freedom. That is the paper's (4.5).


# %%
def t_interval(estimate: Array, error: Array, df: float, alpha: float) -> DataFrame:
    """Student's interval for each coefficient, meant to miss with probability alpha."""
    half_width = stats.t.isf(alpha / 2, df) * error
    return DataFrame({"low": estimate - half_width, "high": estimate + half_width}).rename(
        "β{}".format
    )


def ewls_interval(X: Array, Y: Array, alpha: float = 0.05) -> DataFrame:
    """Equations (2.6) and (4.5): treat the estimated weights as if they were known."""
    covariance = np.linalg.inv(X.T @ weights(Y) @ X)
    return t_interval(ewls(X, Y), np.sqrt(np.diag(covariance)), Y.shape[1] - 1, alpha)


ewls_interval(X, Y).round(2)

# %% [markdown]
# ### Its jackknife
#
# Formula (2.6) ignores the noise in the weights. The jackknife takes it in. Delete replication $j$
# at every point, estimate the means *and the weights* again, and call the result
# $\tilde\beta_{-j}$. (This is the paper's (2.9). As printed it has $D$ where (2.5) has $D^{-1}$,
# and we show below that this is only a misprint.) Then magnify each change into a *pseudovalue*:
#
# $$J_j = m \tilde\beta - (m-1) \tilde\beta_{-j} . \tag{2.10}$$


# %%
def pseudovalues(X: Array, Y: Array) -> Array:
    """Equations (2.9) and (2.10), with a row for each deleted replication."""
    m = Y.shape[1]
    without = np.array([ewls(X, np.delete(Y, j, axis=1)) for j in range(m)])
    return m * ewls(X, Y) - (m - 1) * without


pseudovalues(X, Y).round(3)

# %% [markdown]
# Jackknifed EWLS, or **JEWLS**, treats the $m$ pseudovalues as if they were an ordinary sample,
# with mean $\overline{J}$ and standard deviation $s_J$:
#
# $$\frac{\overline{J} - \beta}{s_J / \sqrt{m}} \approx t_{m-1} . \tag{2.12}$$


# %%
def jewls_interval(X: Array, Y: Array, alpha: float = 0.05) -> DataFrame:
    """Equation (2.12): the usual interval for the mean of the pseudovalues."""
    J, m = pseudovalues(X, Y), Y.shape[1]
    return t_interval(J.mean(axis=0), J.std(axis=0, ddof=1) / np.sqrt(m), m - 1, alpha)


jewls_interval(X, Y).round(2)

# %% [markdown]
# The paper also tries a cheaper jackknife, which we call **halves**. It deletes half of the
# replications at a time, so it has just two pseudovalues and one degree of freedom. When $m$ is odd
# the paper rounds $m/2$ down. We assume that the second deletion is then of all the others.


# %%
def halves_interval(X: Array, Y: Array, alpha: float = 0.05) -> DataFrame:
    """Equations (2.10) and (2.12) with two halves in place of m replications."""
    first, second = np.hsplit(Y, [Y.shape[1] // 2])
    J = 2 * ewls(X, Y) - np.array([ewls(X, second), ewls(X, first)])
    return t_interval(J.mean(axis=0), J.std(axis=0, ddof=1) / np.sqrt(2), 1, alpha)


halves_interval(X, Y).round(2)

# %% [markdown]
# ### A rival with no weights
#
# This paper compares only weighted methods. For the point that EWLS has a smaller variance than
# unweighted least squares, it cites a study of 1985 by Kleijnen, Cremers and van Belle. Our
# question is about intervals. To see whether the weights are worth having, we add ordinary least
# squares, **OLS**, on the means. Each of its coefficients is a fixed combination
# $\sum_i a_i \overline{y}_i$, whose variance is estimated by $\sum_i a_i^2 s_i^2 / m$. That sum
# pools the variances of several points, so it has more than $m - 1$ degrees of freedom.
# Satterthwaite's formula says how many, as it does in Welch's $t$ test.


# %%
def ols_interval(X: Array, Y: Array, alpha: float = 0.05) -> DataFrame:
    """Unweighted least squares on the means, with Satterthwaite's degrees of freedom."""
    a, m = np.linalg.pinv(X), Y.shape[1]
    terms = a**2 * Y.var(axis=1, ddof=1) / m
    variance = terms.sum(axis=1)
    df = (m - 1) * variance**2 / (terms**2).sum(axis=1)
    return t_interval(a @ Y.mean(axis=1), np.sqrt(variance), df, alpha)


ols_interval(X, Y).round(2)

# %% [markdown]
# The package has all four methods, and we check it against the code above.

# %%
fit = jk.ewls(X, Y)
report.agree(ewls_interval(X, Y).T, fit.confidence_interval(), "EWLS intervals")
report.agree(jewls_interval(X, Y).T, fit.jackknife().confidence_interval(), "JEWLS intervals")
report.agree(
    halves_interval(X, Y).T, fit.jackknife("halves").confidence_interval(), "intervals from halves"
)
report.agree(ols_interval(X, Y).T, fit.unweighted().confidence_interval(), "OLS intervals")

# %% [markdown]
# ## The inputs
#
# The paper studies 90 *situations*. They are all the combinations of these choices.
#
# - **Two designs.** Case 1 has all eight combinations of three factors at the levels −1 and 1, so
#   eight points for four coefficients. Case 2 is our small example, with four points for three
#   coefficients.
# - **Three numbers of replications:** $m$ = 4, 9 and 25.
# - **Five error distributions.** Four are ever more skewed: normal, Erlang 10 (a sum of ten
#   exponentials), Erlang 5 and exponential. The fifth is lognormal, whose skewness grows with its
#   variance. All are shifted and scaled to mean 0 and the point's variance.
# - **Three degrees of inequality** among the variances, none, moderate and extreme, measured by
#
# $$H = (\max \sigma_i^2 - \min \sigma_i^2) / \min \sigma_i^2 . \tag{3.1}$$
#
# Here are the variances. The paper's tables shorten the moderate values of $H$, 10.83 and 10.38, to
# "10", and so do we.

# %%
variances = Series({f"case {case}, H={H}": v for (case, H), v in paper.VARIANCES.items()})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.table(
    variances.apply(Series).rename(columns=lambda i: f"point {i + 1}"),
    formats=".7g",
    name="variances",
    caption="The error variance at each design point, with our reading of the third row.",
)

# %% [markdown]
# No error rate depends on the true coefficients. Two of the other inputs need some detective work.
#
# ### The variances for H = 1455
#
# For the extreme version of case 1, the paper lists eight variances that begin "93, 228.38". They
# do not give the $H$ of 1455 that it states.


# %%
def heterogeneity(variances: list) -> float:
    """Equation (3.1)."""
    return (max(variances) - min(variances)) / min(variances)


as_listed = [93, 228.38, 821.78, 2809.64, 2567.11, 177.78, 15129, 576]
round(heterogeneity(as_listed), 1)

# %% [markdown]
# Suppose that "93, 228.38" is one number, 93,228.38, split at its comma. Then only seven variances
# are listed and one has been lost. If the lost one is the smallest, the stated $H$ says that it is
# about 64, and we use that value.

# %%
as_we_read_it = [64, 93228.38, 821.78, 2809.64, 2567.11, 177.78, 15129, 576]
round(heterogeneity(as_we_read_it), 1)

# %% [markdown]
# Since the 64 was solved from $H$, this agreement proves nothing by itself. The next section gives
# independent support for the large variance.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Record the verdicts and show the table.
report.expect(tuple(as_we_read_it) == paper.VARIANCES[1, 1455], "the study uses these variances")
report.quote({"90": len(SITUATIONS)})
cases = {
    "case 1, moderate": (1, 10),
    "case 1, extreme": (1, 1455),
    "case 2, moderate": (2, 10),
    "case 2, extreme": (2, 1289),
}
read = {f"H, {name}": heterogeneity(paper.VARIANCES[key]) for name, key in cases.items()}
literal = read | {"H, case 1, extreme": heterogeneity(as_listed)}
erlang = {f"skewness, {name}": 2 / np.sqrt(shape) for name, shape in paper.ERLANG_SHAPES.items()}
audit.check("Section 3", literal | erlang, slip=read)
report.compare(
    "Section 3",
    name="inputs",
    caption="The inputs that the paper states. A number matches if ours gives its printed digits, "
    "and is explained (†) if we can regenerate it from a slip.",
)

# %% [markdown]
# ### The lognormal's mean
#
# The paper gives every distribution the mean of the corresponding normal one. We take that to be 0,
# so its lognormal was shifted. It does not say what the mean was *before* the shift, and that
# matters: the skewness depends on $c$, the standard deviation over that mean. But it prints the
# skewness, averaged over the design points, so we can try some means.


# %%
def skewness(variances: list, mean: float) -> float:
    """The lognormal's skewness, 3c + c³, averaged over the design points."""
    c = np.sqrt(variances) / mean
    return (3 * c + c**3).mean()


skews = DataFrame({mean: variances.apply(skewness, mean=mean) for mean in (4, 5, 6)})
audit.check("Table 2 skewness", skews[5])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.table(
    skews.add_prefix("mean ").assign(printed=audit.text("Table 2 skewness")["value"]),
    formats=".4f",
    flags=np.tile([False, True, False, False], (len(skews), 1)),
    name="lognormal_mean",
    caption="Average skewness under three means. A mean of 5 gives all six printed values.",
)
report.quote({"2,208": skewness(as_listed, 5)})

# %% [markdown]
# One mean, 5, gives all six, if the paper cut its last digits short, as it did with $H$. So a
# lognormal error is a lognormal variable with mean 5 and the point's variance, less 5. The third
# row also supports our reading of the split variance: with the variances as listed, it would be
# 2,208. It says nothing about the 64, which remains an inference.
#
# ## What an asterisk means
#
# An interval with a nominal error rate $\alpha$ should miss the true coefficient in a share
# $\alpha$ of experiments. The paper counts the misses in 150 experiments per situation. Here is
# that count for one situation, the small design with exponential errors.


# %%
def one_experiment(alpha: float) -> Series:
    """Draw new responses, and say for each coefficient whether its JEWLS interval misses."""
    errors = sd * (rng.exponential(size=(4, len(X))) - 1)
    interval = jewls_interval(X, (X @ beta + errors).T, alpha)
    return (beta < interval.low) | (interval.high < beta)


misses = sum(one_experiment(alpha=0.05) for _ in range(150))
one_count = DataFrame({"alpha": 0.05, "Q": len(beta), "misses": misses})
one_count

# %% [markdown]
# At $\alpha$ = 5% each count should be near 7.5. The paper tests each count in two ways, by the
# normal approximation to the binomial. The hypothesis $H_0$, its (4.2), is that the error rate
# equals $\alpha$. The one-sided $H_0'$, its (4.3), is that the rate is no more than $\alpha$.
# Because there are $Q$ coefficients, each is tested at the level $0.05 / Q$, which is Bonferroni's
# correction.


# %%
def tests(counts: DataFrame) -> DataFrame:
    """Whether each count of misses in 150 rejects the two-sided and the one-sided hypothesis."""
    alpha, level = counts.alpha, 0.05 / counts.Q
    z = (counts.misses / 150 - alpha) / np.sqrt(alpha * (1 - alpha) / 150)
    return DataFrame({"H0": 2 * stats.norm.sf(abs(z)) < level, "H0'": stats.norm.sf(z) < level})


tests(one_count)

# %% [markdown]
# A cell of the paper's table gets an **asterisk** if any coefficient rejects. There is a cell for
# each situation, each of two methods, each $\alpha$ among 10%, 5% and 1%, and each hypothesis.
#
# These are blunt tests. In case 1 at 5%, $H_0'$ is rejected only with 14 misses or more. A
# coefficient whose true error rate is 7% gets that many 17% of the time, and one at 10%, twice the
# nominal rate, 65% of the time. So a blank does not mean that an interval is right.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
every_count = DataFrame({"misses": range(151), "alpha": 0.05, "Q": 4})
fewest = tests(every_count)["H0'"].idxmax()
power = stats.binom.sf(fewest - 1, 150, [0.07, 0.10])
report.quote({"14": fewest, "17%": power[0], "65%": power[1], "7.5": 150 * 0.05})

# %% [markdown]
# ### Replaying the whole study
#
# One run of 150 experiments in each of the 90 situations is a *replay* of the paper's study. Chance
# plays a large part in which cells get an asterisk, so we need many replays. `study.replay` does
# the counting above for a thousand or more experiments at a time. We first check its arithmetic on
# our small case.

# %%
batch_of_one = Y[..., np.newaxis]
in_batch = study.intervals(X, batch_of_one)
by_hand = {"EWLS": ewls_interval(X, Y), "JEWLS": jewls_interval(X, Y), "OLS": ols_interval(X, Y)}
limits = [in_batch[method].limits(alpha=0.05) for method in by_hand]
report.agree(list(by_hand.values()), limits, "intervals in its batches", tolerance=1e-4)

# %%
replays = max(runs // 150, 3)
counts, lengths = study.replay(report.simulate, SITUATIONS, replays)
counts.head()

# %% [markdown]
# From the counts come the asterisks of every replay, and from those, each cell's *chance* of an
# asterisk.

# %%
SITUATION = ["errors", "case", "m", "H"]


def asterisks(counts: DataFrame) -> DataFrame:
    """A row for each cell and a column for each replay: 1 if any coefficient rejects."""
    by_cell = counts.join(tests(counts)).groupby([*SITUATION, "method", "alpha", "replay"])
    any_rejects = by_cell[["H0", "H0'"]].any().astype(int)
    one_column = any_rejects.rename_axis(columns="test").stack()
    return one_column.unstack("replay")


replayed = asterisks(counts)
chance = replayed.mean(axis=1)

# %% [markdown]
# ## Table 2: the asterisks
#
# The figure shows the paper's Table 2, with its rows and columns, and a panel for each
# distribution. Each cell is coloured by its chance of an asterisk in our replays, and the printed
# asterisks are drawn on top. If we have the paper's method right, dark cells will have asterisks
# and pale ones will not.
#
# The printed cells are model-transcribed: a language model read them from two scans, and a "?" is a
# cell that they do not settle. We never chose a reading by what the simulation expects. In two
# lines for Erlang 10, the scans show one asterisk whose column is unclear. It cannot belong to the
# 1% columns, because there the two tests reject at the same count of misses, so asterisks come in
# pairs. That settles eight cells as blank.

# %%
printed = tables.printed(audit, "Table 2")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
for Q in (3, 4):
    at_1_percent = tests(every_count.assign(alpha=0.01, Q=Q))
    report.expect(at_1_percent["H0"] == at_1_percent["H0'"], "at 1% the tests reject together")
pairs = printed.xs(0.01, level="alpha").unstack("test")
report.expect(pairs["H0"] == pairs["H0'"], "the printed asterisks at 1% come in pairs")
report.quote({"140": replays})

SHADES = LinearSegmentedColormap.from_list("chance", ["white", "#BFDFF3", "#4FA3D9"])


def draw_block(ax: plt.Axes, stars: Series, table: str, errors: str, title: str) -> plt.Artist:
    """One block of a table: chances as colours, under the printed asterisks."""
    marks, chances = (tables.as_printed(v, table, errors).to_numpy() for v in (stars, chance))
    image = ax.pcolormesh(chances, cmap=SHADES, vmin=0, vmax=1, edgecolor="#EEEEEE", lw=0.3)
    rows, columns = np.indices(marks.shape) + 0.5
    ax.plot(columns[marks == 1], rows[marks == 1], ls="", marker=(6, 2, 0), ms=6, color="black")
    ax.plot(
        columns[np.isnan(marks)],
        rows[np.isnan(marks)],
        ls="",
        marker="$?$",
        ms=6,
        mew=0,
        color=style.INK,
    )
    surprising = np.abs(marks - chances) > 0.95
    ax.plot(columns[surprising], rows[surprising], "s", ms=10, mfc="none", color=style.ORANGE)
    ax.vlines(range(2, 12, 2), 0, 18, style.GREY, lw=[0.3, 1, 0.3, 1, 0.3])
    ax.hlines(range(3, 18, 3), 0, 12, style.GREY, lw=[0.3, 0.3, 1, 0.3, 0.3])
    lines = [f"case {s.case}, m = {s.m}, H = {s.h}" for s in SITUATIONS[:18]]
    ax.set_yticks(np.arange(18) + 0.5, lines, size=7.5)
    ax.set_xticks(np.arange(12) + 0.5, ["$H_0$", "$H_0'$"] * 6, size=7.5)
    ax.tick_params(length=0, labeltop=True, labelbottom=False, pad=1)
    above = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points", "ha": "center"}
    for place, method in enumerate(tables.METHODS[table] * 3):
        ax.annotate(method, (2 * place + 1, 1), (0, 14), size=7.5, **above)
    for place, alpha in enumerate(study.ALPHAS):
        ax.annotate(f"α = {alpha:.0%}", (4 * place + 2, 1), (0, 24), size=8, **above)
    ax.set_title(title, pad=37, weight="bold")
    ax.set_ylim(18, 0)
    ax.spines[:].set_visible(True)
    return image


figure, axes = plt.subplots(3, 2, sharey=True, figsize=(style.WIDTH, 10.8))
for ax, errors in zip(axes.flat, ERRORS):
    image = draw_block(ax, printed, "Table 2", errors, f"{errors.capitalize()} errors")
key = axes[2, 1]
key.set_axis_off()
bar = key.inset_axes((0.1, 0.72, 0.8, 0.06))
figure.colorbar(image, bar, orientation="horizontal", label="Chance of an asterisk in our replays")
marks = {
    "printed asterisk": {"marker": (6, 2, 0), "color": "black", "ms": 6},
    "illegible": {"marker": "$?$", "color": style.INK, "ms": 6, "mew": 0},
    "what is printed had a\nchance below 5%": {
        "marker": "s",
        "color": style.ORANGE,
        "mfc": "none",
        "ms": 10,
    },
}
key.legend([plt.Line2D([], [], ls="", **look) for look in marks.values()], marks, loc=(0.1, 0.15))
report.figure(
    figure,
    name="table_2",
    exhibit="Table 2",
    caption="Dark cells nearly always have an asterisk, and pale ones seldom. EWLS darkens sooner than "
    "JEWLS as the skewness grows. The lognormal panel is striped because its skewness depends on H. "
    "Among so many cells a few surprises, which are boxed, are to be expected.",
    alt="Five grids of 18 by 12 cells. Asterisks lie mostly on dark cells, which fill most of the "
    "exponential grid and form stripes in the lognormal one.",
)

# %% [markdown]
# ### Does the table as a whole agree?
#
# One cell says very little, since nearly any cell could get an asterisk or a blank by chance. The
# evidence lies in the whole table. The first check is *calibration*: of the cells to which we give
# a chance of about 20%, about 20% should have a printed asterisk, and likewise for every chance.

# %%
cells = DataFrame({"chance": chance, "printed": printed}).dropna()
band = pd.cut(cells.chance, [0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1], include_lowest=True)
calibration = cells.groupby(band, observed=True).mean()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
in_replays = replayed.loc[cells.index].groupby(band, observed=True).mean()
low, high = in_replays.quantile([0.025, 0.975], axis=1).to_numpy()
figure, ax = plt.subplots(figsize=(5.2, 3.9))
ax.axline((0, 0), slope=1, color=style.PALE, zorder=0)
ax.vlines(calibration.chance, low, high, style.SKY, lw=6, label="95% of our replays")
ax.plot("chance", "printed", "o", data=calibration, color=style.INK, label="the printed table")
for x, top, size in zip(calibration.chance, high, cells.groupby(band, observed=True).size()):
    ax.annotate(size, (x, top), (0, 4), textcoords="offset points", ha="center", size=8)
ax.set(xlabel="Chance of an asterisk in our replays", ylabel="Share of cells with an asterisk")
ax.margins(0.07)
ax.legend(loc="upper left")
report.expect((calibration.printed - calibration.chance).abs() < 0.15, "the table is calibrated")
report.figure(
    figure,
    name="calibration",
    caption="Cells of Table 2 grouped by their chance of an asterisk, with the number of cells over "
    "each group. The printed shares follow the diagonal, about as closely as our own replays do.",
    alt="Seven points along a diagonal, each in or near a short vertical band.",
)

# %% [markdown]
# The second check turns this into numbers. If the paper did what we did, its table should look like
# one more replay. The *Brier score* of a table is the mean squared gap between its cells (1 or 0)
# and their chances, so a table that we predict well has a low score. We leave out each replay in
# turn, take the chances from the others, and score both that replay and the printed table. As a
# simpler measure we also count the asterisks.


# %%
def z_scores(printed: Series, replayed: DataFrame) -> Series:
    """How many standard deviations the printed table lies from the replays, by two measures."""
    ours = replayed.loc[printed.index]
    total_of_others = (-ours).add(ours.sum(axis=1), axis=0)
    chance_from_others = total_of_others / (ours.shape[1] - 1)
    our_scores = ((chance_from_others - ours) ** 2).mean()
    printed_score = (chance_from_others.sub(printed, axis=0) ** 2).mean().mean()
    by_score = (printed_score - our_scores.mean()) / our_scores.std()
    by_count = (printed.sum() - ours.sum().mean()) / ours.sum().std()
    return Series({"Brier score": by_score, "number of asterisks": by_count})


z = z_scores(printed, replayed)
z.round(1)

# %% [markdown]
# By both measures the printed table is like one of our own. This is the report's main test, and the
# notebook fails if either number is beyond ±3.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(z.abs() < 3, "Table 2 as a whole scores like a replay of the paper's method")

# %% [markdown]
# ### Which other readings do the asterisks rule out?
#
# A test is worth something only if a wrong method would fail it. So we replay the study under five
# other readings of the paper's text, 40 times each, and score the printed table against each.

# %%
other_counts, _ = study.replay(report.simulate, SITUATIONS, min(replays, 40), study.variants)
names = ["(2.9) as printed", "z in place of t", "weights kept fixed", "centred on EWLS"]
readings = {name: study.reading(other_counts, name) for name in names}
readings["no Bonferroni correction"] = counts.assign(Q=1)
scored = DataFrame({name: z_scores(printed, asterisks(found)) for name, found in readings.items()})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
meanings = [
    "After a deletion, points are weighted by their variances and not the inverses.",
    "Both methods use the normal distribution in place of Student's.",
    "A deletion changes the means, but the weights are not estimated again.",
    "The JEWLS interval is centred on the EWLS estimate, not on the mean pseudovalue.",
    "Each coefficient is tested at 0.05, not at 0.05 / Q.",
]
ruled_out = (scored.abs() > 3).any()
verdicts = ruled_out.map({True: "ruled out", False: "not ruled out"})
report.table(
    scored.T.add_prefix("z of ").assign(verdict=verdicts, meaning=meanings),
    formats=".1f",
    name="readings",
    caption="The printed table scored against other readings of the method.",
)
report.expect(ruled_out.drop("centred on EWLS"), "four other readings are ruled out")
report.expect(not ruled_out["centred on EWLS"], "the centre of the interval cannot be told")
report.expect(scored.loc["Brier score"].iloc[-1] < 3, "only the count rules out the last")

# %% [markdown]
# The asterisks rule out four of the five. So the missing inverse in (2.9) is a misprint, and not
# what was run. The last reading is ruled out only by the count: it would have put asterisks in the
# same places, but far more of them. The table cannot tell where the JEWLS interval was centred. For
# that we rely on the paper's (2.12).
#
# ### The error rates, and a verdict for each cell
#
# Pooling the replays gives the *error rate* of every interval in every situation, which is what the
# asterisks stand for.

# %%
by_coefficient = counts.groupby([*SITUATION, "method", "alpha", "coefficient", "Q"], sort=False)
rates = (by_coefficient.misses.mean() / 150).rename("rate").reset_index()
rates.head().round(3)

# %% [markdown]
# From those rates, the binomial distribution says at most how likely each cell was to show what it
# does. We call a cell `consistent` unless that chance is below 0.05 / 1,296, which allows for the
# number of cells in the two tables.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Record the verdicts and show the table.
bounds = study.chance_bounds(rates, tests)


def p_values(stars: Series) -> Series:
    """For each cell, at most how likely it was to show what it does."""
    return bounds.asterisk[stars.index].where(stars == 1, bounds.blank[stars.index])


CELLS = sum(audit.text(table).size for table in tables.METHODS)
report.quote({"1,296": CELLS})
for table in tables.METHODS:
    stars = tables.printed(audit, table)
    evidence = tables.as_printed(p_values(stars), table)
    audit.check(table, tables.as_printed(chance, table), CELLS, p_value=evidence)
    audit.plant(table, "one cell flipped, by its own verdict", p_values(1 - stars) < 0.05 / CELLS)
flipper = np.random.default_rng(report.stream("flips"))
for one_in in (20, 10):
    flips = flipper.random((50, len(printed))) < 1 / one_in
    caught = [z_scores((printed - flip).abs(), replayed).abs().max() > 3 for flip in flips]
    audit.plant("Table 2", f"1 in {one_in} flipped, by the whole table", caught)
report.table(
    **tables.appendix(printed, chance, "Table 2"),
    name="table_2",
    caption="Table 2 in full: each printed asterisk, with the cell's chance of one.",
    folded=True,
)

# %% [markdown]
# Every legible cell passes, but that is weak evidence. The tally at the end of this report shows
# how seldom flipping one cell would change its verdict.
#
# ## Table 3: two pseudovalues
#
# This table repeats the normal block of Table 2, from the same responses, with the jackknife of two
# halves in place of JEWLS. (The paper still heads those columns "JEWLS".) With one degree of
# freedom its intervals are very wide, and they hold their level. The few asterisks in its columns
# are the false alarms that so many tests will raise.

# %%
printed_3 = tables.printed(audit, "Table 3")
z_halves = z_scores(printed_3.xs("halves", level="method", drop_level=False), replayed)
z_halves.round(2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure and show the table.
report.expect(abs(z_halves) < 3, "Table 3 scores like a replay too")
figure, ax = plt.subplots(figsize=(5.8, 3.9))
image = draw_block(ax, printed_3, "Table 3", "normal", "Normal errors")
figure.colorbar(image, label="Chance of an asterisk in our replays")
report.figure(
    figure,
    name="table_3",
    exhibit="Table 3",
    caption="Marked as Table 2 is. The columns for the two halves are evenly pale.",
    alt="A grid of 18 by 12 mostly pale cells, with a few scattered asterisks.",
)
report.table(
    **tables.appendix(printed_3, chance, "Table 3"),
    name="table_3",
    caption="Table 3 in full: each printed asterisk, with the cell's chance of one.",
    folded=True,
)

# %% [markdown]
# ## Which conclusions stand
#
# We judge the paper's conclusions by the error rates themselves. A rate near 5% has a simulation
# error of 0.15 points. We go by each situation's worst coefficient, as the asterisks do, and call a
# method *too bold* where that errs more than one and a half times as often as it should.

# %%
worst = rates.groupby([*SITUATION, "method", "alpha"]).rate.max().reset_index()
worst["too_bold"] = worst.rate > 1.5 * worst.alpha

normal = worst.query("errors == 'normal'")
with_normal_errors = normal.pivot_table("rate", "m", ["alpha", "method"], aggfunc="max")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.table(
    with_normal_errors.rename(columns="α = {:.0%}".format, level="alpha").rename_axis(
        columns=[None, None]
    ),
    formats=".1%",
    flags=with_normal_errors > 1.5 * with_normal_errors.columns.get_level_values("alpha"),
    name="normal_errors",
    caption="With normal errors: the highest error rate over both designs, all variances and all "
    "coefficients. Those that are too bold are marked.",
)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Write the text below.
def highest(method: str, where: str, alpha: float = 0.05) -> float:
    """The highest error rate of a method among some situations."""
    return worst.query(f"method == '{method}' and alpha == {alpha} and {where}").rate.max()


many, few = "errors == 'normal' and m > 4", "errors == 'normal' and m == 4 and case == 1"
exponential = "errors == 'exponential'"
at_5 = worst.query("alpha == 0.05").pivot(index=SITUATION, columns="method", values="rate")
too_bold = worst.pivot_table("too_bold", "alpha", "method", aggfunc="sum")
report.quote({"0.15": 100 * np.sqrt(0.05 * 0.95 / (150 * replays))})
trend = at_5.JEWLS.groupby("errors").mean()[list(ERRORS[:4])]
length = lengths.pivot(index=[*SITUATION, "alpha"], columns="method", values="length")
longer = (length.halves / length.JEWLS).loc["normal"].xs(0.05, level="alpha")

report.expect(
    [highest("JEWLS", many, alpha) < 1.05 * alpha + 0.004 for alpha in study.ALPHAS],
    "with normal errors JEWLS holds all three levels from m = 9",
)
report.expect(0.055 < highest("JEWLS", few) < 0.075, "at m = 4 JEWLS is a little bold")
for alpha in (0.05, 0.1):
    report.expect(
        1.1 < highest("EWLS", many, alpha) / alpha < 1.35, "EWLS misses a fifth too often at m = 9"
    )
report.expect(highest("EWLS", f"{many} and m == 25", 0.1) < 0.115, "EWLS is near 10% at m = 25")
report.expect(trend.is_monotonic_increasing, "JEWLS gets worse with skewness")
better = too_bold.JEWLS < too_bold.EWLS
report.expect(better == [False, True, True], "JEWLS is too bold less often than EWLS, except at 1%")
report.expect(0.1 < highest("JEWLS", exponential) < highest("EWLS", exponential), "not good enough")
report.expect(highest("halves", few) < highest("JEWLS", few), "at m = 4 halves do better")
report.expect(longer > 2, "two halves give intervals over twice as long")
report.expect(highest("halves", exponential) < highest("JEWLS", exponential), "halves err less")
report.say(f"""
    Rates below are for nominal 5% intervals, unless another level is named.

    | The paper concludes | We find |
    | --- | --- |
    | With normal errors, JEWLS is excellent with 9 or 25 replications. | **Stands**, at all three \
    levels. At 5% it errs at most {highest("JEWLS", many):.1%} of the time. |
    | With 4 replications in case 1, if it misses its level, it seems to err too often and not too \
    seldom. | **Stands.** It errs up to \
    {highest("JEWLS", few):.1%} of the time. |
    | With normal errors, EWLS is valid only with many replications, and JEWLS needs fewer. | \
    **Stands**, though the gap is modest. With 9 replications EWLS errs up to \
    {highest("EWLS", many):.1%} of the time, and {highest("EWLS", many, 0.1):.1%} at a nominal 10%, \
    where JEWLS errs at most {highest("JEWLS", many, 0.1):.1%}. |
    | JEWLS gets worse as the skewness grows. | **Stands.** From normal to exponential errors its \
    worst coefficient averages {", ".join(f"{rate:.1%}" for rate in trend)}. |
    | JEWLS gives better intervals than EWLS. | **Stands at 5% and 10%.** At 5% it is too bold in \
    {too_bold.JEWLS[0.05]} of the 90 situations, and EWLS in {too_bold.EWLS[0.05]}. At 1% the order is \
    reversed: {too_bold.JEWLS[0.01]} against {too_bold.EWLS[0.01]}. |
    | With severe skewness it is better, but not good enough. | **Stands.** With exponential errors \
    it errs up to {highest("JEWLS", exponential):.0%} of the time, against \
    {highest("EWLS", exponential):.0%}. |
    | Two pseudovalues give longer intervals. | **Stands.** With normal errors they are \
    {longer.min():.1f} to {longer.max():.1f} times as long. |
    | They are no more valid for it. | **Stands** from 9 replications with normal errors, the only \
    errors for which the paper shows them. With 4 they do a little better than JEWLS. With \
    exponential errors they help more, erring at most \
    {highest("halves", exponential):.0%} of the time. |
    """)

# %% [markdown]
# ## Beyond the paper: the error rates
#
# ### Skewness hurts the intercept most
#
# An asterisk does not say which coefficient failed, or by how much. The rates do. Here is the
# simplest place to look: case 1, with four replications and equal variances.

# %%
simplest = rates.query("case == 1 and m == 4 and H == 0 and alpha == 0.05 and method != 'halves'")
by_errors = simplest.pivot(index="errors", columns=["coefficient", "method"], values="rate")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
shown = tables.by_errors(by_errors[["β0", "β1"]]).rename(
    columns={"β0": "intercept", "β1": "a slope"}
)
everything = rates.drop(columns="Q").set_index([*SITUATION, "method", "coefficient", "alpha"])
report.table(
    everything.assign(
        **{"standard error": np.sqrt(everything.rate * (1 - everything.rate) / (150 * replays))}
    ),
    shown=shown.rename_axis(index=None, columns=[None, None]),
    formats=".1%",
    flags=shown > 0.075,
    name="error_rates",
    caption="True error rates of nominal 5% intervals. Those above 7.5% are marked. With equal variances "
    "the lognormal is only mildly skewed. The saved table "
    "has every situation, with simulation errors.",
)
headline = by_errors.loc["exponential", "β0"]
report.quote({"24%": headline.EWLS, "13%": headline.JEWLS, "6%": headline.OLS}, within=0.006)
report.expect(by_errors.drop(columns="β0", level=0) < 0.075, "the slopes keep their level")

# %% [markdown]
# Here the slopes keep their level, and the intercept does not. In a sample from a right-skewed
# distribution, a low mean goes with a low variance, so the points that happen to fall low get the
# most weight. Every point is pulled the same way. In the intercept those pulls add up, and so they
# do in every predicted mean. In a slope, which is a contrast between points, they cancel as long as
# the variances are equal.

# %%
skewed = Situation("exponential", case=1, m=4, h=0)
responses = skewed.draw(np.random.default_rng(report.stream("bias")), 20_000)
estimate_errors = {
    method: DataFrame(found.estimate.T - skewed.beta).add_prefix("β")
    for method, found in study.intervals(skewed.design, responses).items()
}
bias = DataFrame({method: estimate_errors[method].mean() for method in ("EWLS", "JEWLS", "OLS")})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
LOOK = {
    "EWLS": {"color": style.ORANGE, "marker": "o", "ls": "-"},
    "JEWLS": {"color": style.BLUE, "marker": "s", "ls": "--"},
    "OLS": {"color": style.GREEN, "marker": "^", "ls": ":"},
}
one_point = responses[0, :, :600] - skewed.design[0] @ skewed.beta
figure, axes = plt.subplots(1, 3, figsize=(style.WIDTH, 3))
axes[0].semilogy(
    one_point.mean(axis=0), 1 / one_point.var(axis=0, ddof=1), ".", ms=3, color=style.GREY
)
axes[0].set(xlabel="Error in a point's mean", ylabel="Its weight, 1 / s²")
for ax, (coefficient, label) in zip(axes[1:], {"β0": "the intercept", "β1": "a slope"}.items()):
    for method, look in LOOK.items():
        density, edges = np.histogram(
            estimate_errors[method][coefficient], 40, (-1.2, 1.2), density=True
        )
        ax.plot((edges[1:] + edges[:-1]) / 2, density, label=method, ms=0, **look)
    ax.axvline(0, color=style.PALE, zorder=0)
    ax.set(xlabel=f"Error in {label}", ylabel="Density", ylim=(0, 2.9))
figure.legend(*axes[1].get_legend_handles_labels(), loc="outside upper right", ncols=3)
report.expect(bias.EWLS["β0"] < bias.JEWLS["β0"] < -0.05, "the weighted intercepts are biased")
report.expect([*(bias.loc["β1"].abs() < 0.02), abs(bias.OLS["β0"]) < 0.02], "the rest are not")
report.figure(
    figure,
    name="skewness",
    caption="Exponential errors of variance 1, with m = 4. Low means get high weights, so the EWLS "
    f"intercept is off by {bias.EWLS['β0']:.2f} on average, and the jackknife's still by "
    f"{bias.JEWLS['β0']:.2f}. The slope is unbiased.",
    alt="A falling scatter of weight against mean, then densities shifted left for the intercept "
    "and centred for the slope.",
)

# %% [markdown]
# Equal variances are the kindest case for OLS, since weights can only add noise. With the extreme
# ones, the three methods' intercepts err about 20%, 12% and 10% of the time, so OLS has little
# advantage left over JEWLS. With unequal variances the pulls also differ, and the slopes suffer
# too, though less. More replications cure EWLS only slowly. JEWLS, to its credit, is nearly cured
# by $m = 25$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
at_extreme = rates.query("errors == 'exponential' and m == 4 and H == 1455 and alpha == 0.05")
errs = at_extreme.query("coefficient == 'β0'").set_index("method").rate
report.quote({"20%": errs.EWLS, "12%": errs.JEWLS, "10%": errs.OLS}, within=0.006)
moderate = rates.query("case == 1 and H == 10 and alpha == 0.05")
is_slope = moderate.coefficient != "β0"
curves = 100 * moderate.groupby([is_slope, "errors", "method", "m"]).rate.max()
excess = curves[False, "exponential"].unstack() - 5
report.expect(excess.loc["JEWLS"] < 0.5 * excess.loc["EWLS"], "the jackknife halves the excess")
report.expect(excess.loc["JEWLS", 25] < 2, "JEWLS is nearly cured by m = 25")
report.expect(
    7.5 < curves[True, "exponential", "EWLS", 4] < excess.loc["EWLS", 4],
    "the slopes suffer too, though less",
)
report.expect(excess.loc["EWLS", 25] > 5, "EWLS still errs twice too often at m = 25")
figure, axes = plt.subplots(2, 5, sharex=True, sharey=True, figsize=(style.WIDTH, 4.2))
for (slope, column), ax in np.ndenumerate(axes):
    ax.axhline(5, color=style.GREY, lw=0.8)
    for method, look in LOOK.items():
        ax.plot(["4", "9", "25"], curves[bool(slope), ERRORS[column], method], label=method, **look)
    ax.set(title="" if slope else ERRORS[column], ylim=(0, 29), xlim=(-0.3, 2.3))
axes[0, 0].set(ylabel="Intercept:\nerror rate (%)")
axes[1, 0].set(ylabel="Worst slope:\nerror rate (%)")
figure.supxlabel("Replications m")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
report.figure(
    figure,
    name="error_rates",
    caption="Case 1 with moderately unequal variances, at a nominal 5% (the grey line). With "
    "exponential errors the jackknife removes over half of the excess, and OLS has little to remove.",
    alt="Ten small line charts. EWLS's intercept error rate passes 25% with exponential errors.",
)

# %% [markdown]
# ### Weights against no weights: the level
#
# Now we compare JEWLS with OLS on equal terms: the same responses, both designs, and all three
# levels. First, in how many of the 90 situations is each too bold?

# %%
bold = worst.pivot_table("too_bold", "alpha", "method", aggfunc="sum")
bold.rename("α = {:.0%}".format)

# %% [markdown]
# OLS holds its level more often than EWLS or JEWLS, at every $\alpha$. At 1% all three often fail
# once the errors are skewed. The jackknife of two halves fails seldom at any level, but its
# intervals are several times as long. The map shows where the other three fail at 5%.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
report.expect(bold.halves < 12, "two halves are seldom too bold")
bold = bold.drop(columns="halves")
report.expect(bold.idxmin(axis=1) == "OLS", "OLS is too bold less often than EWLS or JEWLS")
report.expect([bold.loc[0.01].min() > 20, bold.JEWLS[0.01] > bold.EWLS[0.01]], "1% is hard for all")
bands = BoundaryNorm([0, 4, 6, 7.5, 10, 20, 100], 6)
shades = ListedColormap(["#CFE5F2", "#FFFFFF", "#FDE6CE", "#FDB97D", "#E9690F", "#8C2D04"])
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(style.WIDTH, 6.4))
for ax, method in zip(axes, LOOK):
    percent = 100 * at_5[method].unstack("errors")[list(ERRORS)]
    image = ax.imshow(percent, cmap=shades, norm=bands, aspect="auto")
    for (row, column), value in np.ndenumerate(percent):
        look = {"color": "white" if value > 20 else "black", "size": 8, "in_layout": False}
        ax.text(column, row, f"{value:.0f}", ha="center", va="center", **look)
    ax.hlines(np.arange(2.5, 17, 3), -0.5, 4.5, style.GREY, lw=[0.4, 0.4, 1.5, 0.4, 0.4])
    ax.set_xticks(range(5), ERRORS, rotation=40, ha="right")
    ax.set_title(method)
axes[0].set_yticks(range(18), [f"case {c}, m = {m}, H = {h}" for c, m, h in percent.index])
figure.colorbar(
    image, ax=axes, shrink=0.6, format="%g", label="Error rate of the worst coefficient (%)"
)
extreme = at_5.query("errors == 'lognormal' and H > 1000")[list(LOOK)]
report.expect(extreme > 0.2, "extreme skewness defeats all three methods")
skewed_at_5 = at_5.query("errors in ['exponential', 'lognormal'] and JEWLS > 0.075")
report.expect(skewed_at_5.OLS < skewed_at_5.JEWLS, "where skewness defeats JEWLS, OLS errs less")
report.figure(
    figure,
    name="level_map",
    caption="All 90 situations at a nominal 5%. White is on target, blue is cautious and orange "
    "errs too often. Lognormal errors with extreme variances are so skewed that they defeat all three.",
    alt="Three heat maps of error rates. EWLS is darkest under exponential and lognormal errors.",
)

# %% [markdown]
# The choice of degrees of freedom matters to this comparison. Given only $m - 1$, as the weighted
# methods are, OLS would look safer still, but only because its intervals would be needlessly wide.
# We also tried an obvious remedy for skewness. Fit each column of $Y$ with weights from the
# variances of the *other* columns, so that no response sets its own weight, and treat the $m$ fits
# as a sample. It is too bold about as often as JEWLS. These counts come from the 40 replays of the
# other readings, so they differ a little from those above.

# %%
other_rates = other_counts.query("alpha == 0.05").groupby(["method", *SITUATION, "coefficient"])
other_worst = (other_rates.misses.mean() / 150).groupby(["method", *SITUATION]).max()
rivals = ["JEWLS", "weights from the other replications", "OLS", "OLS, m − 1 degrees of freedom"]
(other_worst > 0.075).groupby("method").sum()[rivals].to_frame("situations where too bold")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
other_bold = (other_worst > 0.075).groupby("method").sum()
report.expect(
    abs(other_bold[rivals[1]] - other_bold["JEWLS"]) < 7, "the remedy is too bold about as often"
)
report.expect(
    other_worst[rivals[3], "normal", 1, 4, 0] < 0.02, "with m − 1, OLS is needlessly wide"
)

# %% [markdown]
# ### Weights against no weights: the length
#
# Weights are meant to shorten the intervals. It is fair to compare lengths only where both methods
# hold their level, so we use normal errors. A length here is a geometric mean over experiments and
# coefficients. Part of any loss is due to the paper's $m - 1$ degrees of freedom, which is why
# losses grow as $\alpha$ falls.

# %%
length = lengths.query("errors == 'normal'").pivot_table(
    "length", ["case", "H", "m", "alpha"], "method"
)
relative = length[["EWLS", "JEWLS"]].div(length.OLS, axis=0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
shown = relative.unstack("alpha").sort_index(axis=1, ascending=[True, False])
report.table(
    lengths.set_index([*SITUATION, "method", "alpha"]),
    shown=shown.rename(columns="α = {:.0%}".format, level="alpha").rename_axis(
        columns=[None, None]
    ),
    formats=".2f",
    flags=shown < 0.75,
    name="lengths",
    caption="Length of the interval over that of OLS, with normal errors. Gains of over a quarter "
    "are marked. The saved table has the lengths themselves for all situations.",
)
of_jewls = relative.JEWLS.xs(0.05, level="alpha")
report.expect(
    relative.JEWLS.loc[1, 1455, [9, 25]] < 0.4, "in case 1, extreme variances reward JEWLS"
)
report.expect(of_jewls.loc[1, 1455] < 0.5, "JEWLS can be less than half as long")
report.expect(relative.JEWLS.loc[2, 1289] > 0.8, "in case 2 they reward it little")
report.expect(relative.query("H <= 10").JEWLS > 0.93, "with moderate variances JEWLS gains little")
report.quote({"1.7": of_jewls[1, 0, 4]}, within=0.03)

# %% [markdown]
# When the variances are within about twelvefold of each other, JEWLS gains next to nothing, and
# with few replications it loses: at $m = 4$ with equal variances its 95% intervals in case 1 are
# 1.7 times as long. When they differ a thousandfold, the two designs part ways. Case 1 has eight
# points for four coefficients, so the fit can all but ignore its noisiest points, and the intervals
# shrink to less than half. Case 2 has four points for three coefficients. It can spare only one,
# and gains at most a fifth.
#
# ### Does the order of the variances matter?
#
# We do not know where the lost variance stood in the paper's list, nor the order of the design's
# rows. We assumed that it came first, and that the first factor alternates fastest. Here are the
# error rates of the intercept under that order and seven random ones, at $m = 4$.

# %%
shuffler = np.random.default_rng(report.stream("orders"))
orders = [tuple(range(8)), *(tuple(shuffler.permutation(8).tolist()) for _ in range(7))]
reordered = [Situation(e, 1, 4, 1455, order) for e in ("normal", "exponential") for order in orders]
found, _ = study.replay(report.simulate, reordered, max(replays // 5, 1))

intercept = found.query("coefficient == 'β0' and alpha == 0.05 and method != 'halves'")
by_order = intercept.groupby(["errors", "method", "order"], sort=False).misses.mean() / 150

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
spans = by_order.groupby(["errors", "method"], sort=False).agg(["first", "min", "max"])
report.table(
    spans.set_axis(["as assumed", "lowest", "highest"], axis=1),
    formats=".1%",
    name="variance_order",
    caption="Error rates of the intercept at a nominal 5%, over eight orders of the variances.",
)
skewed_orders = by_order.sort_index()["exponential"].unstack("method")
report.expect(spans.loc[("exponential", "EWLS"), "min"] > 0.1, "skewness hurts EWLS in any order")
report.expect(skewed_orders.JEWLS < skewed_orders.EWLS, "JEWLS helps in any order")

# %% [markdown]
# The order can move a rate by several points, but it does not change the picture. Under every
# order, skewed errors more than double the error rate of the EWLS intercept, and the jackknife
# repairs part of the damage.
#
# ## Advice, if you have replications
#
# These are lessons from two small factorial designs.
#
# 1. **Start with OLS**, with variances from the replications and Satterthwaite's degrees of
#    freedom. It held its level more often than EWLS or JEWLS, above all when the errors were
#    skewed.
# 2. **Use JEWLS when the variances differ enormously**, the errors are roughly symmetric, there are
#    9 or more replications, and the design has several more points than coefficients. Its intervals
#    then hold their level and can be far shorter.
# 3. **Use two halves only if the level matters far more than the length.** They were the most
#    dependable method, but at 5% they more than double the length of JEWLS.
# 4. **With very skewed errors, trust none of these.** We did not try transforming the response,
#    which changes what the coefficients mean.
#
# `jkpaper analyze FILE FORMULA --jewls --coverage` gives all three methods for your own experiment,
# and simulates their error rates on your design.
#
# ## Things to try
#
# A change may move a result that this report pins. The notebook then says which one, and goes on.
#
# 1. Change `interval = jewls_interval(X,` to `interval = ewls_interval(X,` in `one_experiment`, and
#    compare the counts of misses on the same responses.
# 2. Change `0.05 / counts.Q` to `0.5 / counts.Q` in `tests`. Our replays then have far more
#    asterisks than the paper, and the calibration plot leaves the diagonal.
# 3. Set `runs = 1500`, for ten replays. The notebook is much quicker, and the printed table still
#    scores like one of them.
#
# ## The tally
#
# The last column says how sharp these checks are. We planted errors in the printed results and
# counted how often they were caught. Even the test of the whole table needs about one cell in ten
# to be wrong, so it vouches for the method, and not for each asterisk.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
