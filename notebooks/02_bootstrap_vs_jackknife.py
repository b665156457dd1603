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
# # Bootstrap against jackknife in linear regression
#
# Which gives the better standard errors for a regression, and how large must the sample be?
#
# > Z. Y. Algamal and K. B. Rasheed (2010), Re-sampling in linear regression model using jackknife
# > and bootstrap. *Iraqi Journal of Statistical Science* 18.
#
# The paper draws one sample at each of four sizes, with no seed, so none of its 244 numbers can be
# regenerated. We ask of each whether it is plausible, and whether it agrees with the numbers that
# it is tied to. Then we draw thousands of samples.
#
# **What we found.**
#
# - The errors had a standard deviation of 4, not the stated variance of 4. Given that, the numbers
#   are plausible. Two bootstrap biases are misprinted, and the jackknife biases do not quite equal
#   the differences that define them.
# - The bootstrap's smaller standard errors, which the paper reports with no warning, are **too
#   small**. At $n = 10$ its 95% intervals cover about 82% of the time, and more resamples do not
#   help.
# - The jackknife does not need $n \ge 50$. Its intervals cover about 95% from $n = 10$, and unlike
#   the paper's bootstrap they survive unequal error variances.
# - The jackknife's histograms do not become normal as $n$ grows. They have no reason to.

# %% tags=["parameters"]
seed = 1
sigma = 4.0  # the errors' standard deviation
reference_samples = 40_000  # per n, to judge the printed numbers
samples = 2000  # per n and kind of errors, for accuracy and coverage
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import jkpaper as jk
from jkpaper.audit import Printed
from jkpaper.papers import algamal2010 as paper
from jkpaper.papers.algamal2010 import BETA, RESAMPLES, SAMPLE_SIZES
from jkpaper.report import style
from jkpaper.report.notebook import Report

sizes = {"reference_samples": reference_samples, "samples": samples}
report = Report(
    "02_bootstrap_vs_jackknife",
    paper="algamal2010",
    seed=seed,
    sigma=sigma,
    scheduler=scheduler,
    **sizes,
)
audit = report.audit


# %% [markdown]
# ## The method and the design
#
# The **jackknife** refits without each row in turn, getting $\hat\beta_{(i)}$, and forms
#
# $$\tilde\beta_i = n \hat\beta - (n-1) \hat\beta_{(i)} . \tag{7}$$
#
# The mean of these pseudovalues is the estimate $\hat\beta_J$, the paper's (4). Then
#
# $$\text{bias}(J) = \hat\beta - \hat\beta_J , \tag{5}$$
#
# $$V_J = \frac{1}{n(n-1)} \sum_i (\tilde\beta_i - \hat\beta_J)(\tilde\beta_i - \hat\beta_J)^T . \tag{6}$$
#
# The **residual bootstrap** draws $n$ residuals with replacement, $e^*$, and refits:
#
# $$\hat\beta^* = \hat\beta + (X^T X)^{-1} X^T e^* . \tag{9}$$
#
# The mean of $B$ such refits is $\hat\beta_b$, their variance is the paper's (12), and
#
# $$\text{bias}(b) = \hat\beta_b - \hat\beta . \tag{11}$$
#
# The paper resamples the residuals as they are, with no rescaling. Its population has 1,000 rows,
# three uniform predictors, normal errors and $\beta = (1797.93, 85.02, 78.89, 45.12)$. It draws
# samples of 10, 30, 50 and 100, we assume without replacement, and uses $B$ = 100, 1,000 and
# 10,000.

# %%
TERMS, p = ["β0", "β1", "β2", "β3"], len(BETA)
printed = pd.concat([audit.numbers("Table 1"), audit.numbers("Table 2")], axis=1)
printed_mse = printed.loc[[f"n={n} MSE" for n in SAMPLE_SIZES]].set_axis(
    pd.Index(SAMPLE_SIZES, name="n")
)

# %% [markdown]
# ## Variance 4, or standard deviation 4?
#
# The text gives the errors a variance of 4. The residual mean square estimates that variance, and
# $(n-4)\,\text{MSE}/\sigma^2$ is chi-square with $n-4$ degrees of freedom.


# %%
def two_sided(share_below: np.ndarray) -> np.ndarray:
    return 2 * np.minimum(share_below, 1 - share_below)


def mse_p_value(variance: float) -> np.ndarray:
    df = printed_mse.index - p
    statistic = df * printed_mse["OLS"] / variance
    return 2 * np.minimum(stats.chi2.cdf(statistic, df), stats.chi2.sf(statistic, df))


readings = printed_mse[["OLS"]].set_axis(["printed MSE"], axis=1)
readings["p if the variance is 4"], readings["p if the SD is 4"] = mse_p_value(4), mse_p_value(16)
report.expect(readings["p if the SD is 4"] > 0.05, "a standard deviation of 4 fits")
report.table(
    readings,
    formats={"p if the variance is 4": ".0e", "p if the SD is 4": ".2f"},
    flags=np.outer(readings["p if the variance is 4"] < 0.01, [False, True, False]),
    name="variance",
    caption="All four printed mean squares reject a variance of 4 and fit a variance of 16.",
)

# %% [markdown]
# The authors used R, whose `rnorm` takes a standard deviation, so this is an easy slip. From here
# on we use a standard deviation of 4.
#
# ## What are the jackknife's and the bootstrap's MSE?
#
# The tables give an MSE for each method, and the text defines neither. For the jackknife we try
# four definitions. Each makes the ratio to the OLS value vary in its own narrow range from sample
# to sample, so the four printed ratios can choose among them.

# %%
CANDIDATES = [
    "mse at the jackknife estimate",
    "leave-one-out prediction error",
    "mean delete-one mse",
    "mean pseudovalue of mse",
]
printed_ratio = printed_mse["jackknife"] / printed_mse["OLS"]


def ratios_below_printed(n: int, rng: np.random.Generator, size: int) -> dict:
    found = paper.closed_forms(*paper.draw(rng, (size, n), sigma))
    return {name: found[name] / found["mse"] <= printed_ratio[n] for name in CANDIDATES}


tried = report.simulate(ratios_below_printed, SAMPLE_SIZES, samples, 0, 1000)
definitions = pd.DataFrame(
    {f"n = {n}": {k: two_sided(v.mean) for k, v in found.items()} for n, found in tried.items()}
)
report.expect(
    list(definitions.min(axis=1) > 0.005) == [False, False, False, True], "one definition fits"
)
report.table(
    definitions.rename(index=lambda name: name.replace("mse", "MSE")),
    flags=definitions < 0.005,
    name="jackknife_mse",
    caption="Two-sided p-values of the printed ratios. Marked definitions are ruled out.",
)

# %% [markdown]
# Only the last survives: the authors seem to have jackknifed the MSE by (7) and (4), just as they
# did the coefficients.
#
# For the bootstrap, the natural definition is the mean of the resamples' own MSEs. Raw residuals
# have a mean square of $(n-4)/n$ times the OLS value, so that is what this tends to.

# %%
shrinkage = printed_mse[[f"B={b}" for b in RESAMPLES]].div(printed_mse["OLS"], axis=0)
shrinkage["(n − 4) / n"] = (shrinkage.index - p) / shrinkage.index
report.expect((shrinkage["B=10000"] - shrinkage["(n − 4) / n"]).abs() < 0.01, "the limit fits")
report.table(shrinkage, name="bootstrap_mse", caption="The printed bootstrap MSE over the OLS one.")

# %% [markdown]
# So the bootstrap's lower MSE, which the paper remarks on, is arithmetic and not accuracy. Its
# standard errors shrink by the square root of the same factor.
#
# ## Tables 1 and 2, from our own samples
#
# Here is the paper's study again, with a seed.

# %%
rng = np.random.default_rng(seed)
population_X, population_y = paper.draw(rng, (paper.POPULATION,), sigma)
fits, jacks, boots, lines = {}, {}, {}, {}
for n in SAMPLE_SIZES:
    rows = rng.choice(paper.POPULATION, n, replace=False)
    X, y = population_X[rows], population_y[rows]
    fit = fits[n] = jk.ols(X, y)
    jack = jacks[n] = fit.jackknife()
    jack_mse = jk.jackknife(
        lambda kept: jk.ols(kept[:, 1:], kept[:, 0]).mse, np.column_stack([y, X])
    )
    columns = [
        [*fit.params, fit.mse],
        fit.standard_error,
        [*jack.corrected, jack_mse.corrected],
        jack.bias,
        jack.standard_error,
    ]
    for b in RESAMPLES:
        boot = boots[n, b] = fit.bootstrap("residual", b, rng, residuals="raw")
        # A resample's MSE needs its residuals, which the result does not keep; these are fresh ones.
        drawn = rng.choice(fit.residuals, (b, n))
        mse = ((drawn - drawn @ X @ np.linalg.pinv(X)) ** 2).sum(axis=1).mean() / (n - p)
        columns += [[*(fit.params + boot.bias), mse], boot.bias, boot.standard_error]
    lines[n] = pd.concat(map(pd.Series, columns), axis=1, keys=printed.columns).set_axis(
        [*TERMS, "MSE"]
    )
ours = pd.concat(lines, names=["n", None])
report.table(
    ours.iloc[:, :5],
    name="table_1",
    exhibit="Table 1",
    caption="OLS and the jackknife, on our samples.",
)

# %%
report.table(
    ours.iloc[:, 5:], name="table_2", exhibit="Table 2", caption="The bootstrap, on our samples."
)

# %% [markdown]
# ## Two checks on each printed number
#
# **Is it plausible?** We simulate both tables many times and see where each printed number falls.
# The bootstrap's columns are drawn from their large-$B$ normal and chi-square distributions, given
# the sample, which spares us billions of refits.


# %%
def simulated_tables(n: int, rng: np.random.Generator, size: int) -> np.ndarray:
    """(size, 5, 14): the rows and columns of Tables 1 and 2 side by side, 0 where they are empty."""
    found = paper.closed_forms(*paper.draw(rng, (size, n), sigma))
    estimate, error, bias = found["estimate"], found["standard error"], found["jackknife bias"]
    columns = [estimate, error, estimate - bias, bias, found["jackknife standard error"]]
    last_row = [found["mse"], 0, found["mean pseudovalue of mse"], 0, 0]
    ideal = error * np.sqrt((n - p) / n)
    for b in RESAMPLES:
        bias = ideal * rng.standard_normal((size, p)) / np.sqrt(b)
        columns += [
            estimate + bias,
            bias,
            ideal * np.sqrt(rng.chisquare(b - 1, (size, p)) / (b - 1)),
        ]
        noise = found["spread of a resample's mse"] * rng.standard_normal(size) / np.sqrt(b)
        last_row += [found["mse"] * (n - p) / n + noise, 0, 0]
    return np.concatenate(
        [np.stack(columns, 2), np.stack(np.broadcast_arrays(*last_row), 1)[:, None]], 1
    )


# %% [markdown]
# **Does it agree with its neighbours?** This is the sharper test. A standard error may be plausible
# alone and still be impossible beside the OLS error of the same sample. So each number also goes
# into a ratio with those that it is tied to, and that ratio is placed in its own distribution.


# %%
def ties(tables: np.ndarray) -> np.ndarray:
    tied, top = np.zeros_like(tables), tables[..., :p, :]
    estimate, error, mse = top[..., 0], top[..., 1], tables[..., p, :1]
    tied[..., :p, 0], tied[..., :p, 1] = (estimate - BETA) / error, error / np.sqrt(mse)
    tied[..., p, 0] = mse[..., 0] / (error[..., 1:] ** 2).mean(axis=-1)
    for first in (2, 5, 8, 11):  # each method has a mean, a bias and a standard error
        mean, bias, own_error = (top[..., first + k] for k in range(3))
        tied[..., :p, first : first + 3] = np.stack(
            [(mean - estimate) / own_error, bias / own_error, own_error / error], -1
        )
        tied[..., p, first] = tables[..., p, first] / mse[..., 0]
    return tied


printed_tables = dict(zip(SAMPLE_SIZES, printed.fillna(0).to_numpy().reshape(4, 5, 14)))


def reference(n: int, rng: np.random.Generator, size: int) -> dict:
    tables, theirs = simulated_tables(n, rng, size), printed_tables[n]
    return {"value": tables, "plausible": tables <= theirs, "tied": ties(tables) <= ties(theirs)}


found = report.simulate(reference, SAMPLE_SIZES, reference_samples, 1, 1000)
expected, plausible, tied = (
    pd.DataFrame(
        np.vstack([found[n][key].mean for n in SAMPLE_SIZES]), printed.index, printed.columns
    ).where(printed.notna())
    for key in ("value", "plausible", "tied")
)
plausible, tied = two_sided(plausible), two_sided(tied)

# %% [markdown]
# A bias has a stricter tie still. By (5) and (11) it is the difference of two printed coefficients,
# so it must equal that difference up to their last digits, whether rounded or cut.

# %%
text = pd.concat([audit.text("Table 1"), audit.text("Table 2")], axis=1)
low, high = (text.map(lambda cell, k=k: Printed(cell).range[k], na_action="ignore") for k in (0, 1))
differences = {"jackknife bias": ("OLS", "jackknife")} | {
    f"B={b} bias": (f"B={b}", "OLS") for b in RESAMPLES
}
implied = pd.DataFrame({bias: printed[a] - printed[b] for bias, (a, b) in differences.items()})
implied = implied.where(printed[implied.columns].notna())
broken = pd.DataFrame(
    {
        bias: (low[bias] > high[a] - low[b]) | (high[bias] < low[a] - high[b])
        for bias, (a, b) in differences.items()
    }
)

# %% [markdown]
# A number is `consistent` if it passes both checks, at 5% over all 488 of them. The OLS mean
# squares are judged under the variance that the paper states.

# %%
CHECKS = 2 * printed.count().sum()
recomputed, p_values = expected.copy(), np.minimum(plausible, tied)
recomputed[implied.columns] = implied
slip_p_values = p_values * np.nan
mse_rows = [f"n={n} MSE" for n in SAMPLE_SIZES]
slip_p_values.loc[mse_rows, "OLS"] = p_values.loc[mse_rows, "OLS"]
p_values.loc[mse_rows, "OLS"] = np.minimum(mse_p_value(4), tied.loc[mse_rows, "OLS"].to_numpy())
recomputed.loc[mse_rows, "OLS"] = 4
p_values[broken.columns] = p_values[broken.columns].mask(broken, 0)

slips = implied * np.nan
# A coefficient cut to two decimals was, on average, 0.005 larger.
slips.loc["n=50 β0", "B=1000 bias"] = 10 * (
    printed.loc["n=50 β0", "B=1000"] + 0.005 - printed.loc["n=50 β0", "OLS"]
)
slips.loc["n=50 β2", "B=10000 bias"] = -implied.loc["n=50 β2", "B=10000 bias"]
for table in ("Table 1", "Table 2"):
    audit.check(table, recomputed, CHECKS, p_value=p_values, slip_p_value=slip_p_values, slip=slips)
report.quote({"488": CHECKS, "244": printed.count().sum()})
report.compare(
    "Table 1",
    name="table_1_printed",
    caption="The paper's Table 1. Our value is the mean under the design; for a bias it is the "
    "difference of the printed coefficients, and for the OLS MSE the stated variance.",
)

# %%
report.compare("Table 2", name="table_2_printed", caption="The paper's Table 2, in the same way.")

# %%
lost_zero = ("n=50 β0", "B=1000 bias")
report.expect(tied.loc[lost_zero] < 0.001, "the misprinted bias is implausible too")
checks = {"plausibility": plausible, "ratio": tied}
least = {name: table.stack().drop([lost_zero]).min() for name, table in checks.items()}
report.expect(min(least.values()) > 0.05 / CHECKS, "with an SD of 4 every number is plausible")
report.expect(broken.drop(columns="jackknife bias").sum().sum() == 2, "two bootstrap biases fail")
gaps = (implied - printed)["jackknife bias"].dropna().abs()
beyond_rounding = gaps > 0.0005 * (np.repeat(SAMPLE_SIZES, p) - 1) + 0.001
report.say(f"""
    With a standard deviation of 4, and one misprint aside, no number is implausible (the least p-value
    is {least["plausibility"]:.3f}) and no ratio is ({least["ratio"]:.3f}). The OLS mean square at n = 10 is the
    one that the stated variance could just have given. The other failures are all in the biases.

    - Two bootstrap biases at n = 50 are misprints, perhaps the scan's. One has lost a zero: −0.29 for
      −0.029, the middle of the range that its truncated coefficient allows. One has the wrong sign.
    - {broken["jackknife bias"].sum()} of the 16 jackknife biases miss the difference that defines
      them, by up to {gaps.max():.3f}. Rounding a coefficient to three decimals before multiplying by
      n − 1 would do this, but it is too little for {beyond_rounding.sum()} of them, so we do not
      claim it as the cause. The gaps are at most
      {(gaps / printed["jackknife SE"]).max():.1%} of a standard error and change no conclusion.""")

# %% [markdown]
# ## Figures 1 to 4: the histograms
#
# Our scan has only the captions, so these are drawn from our own samples. The curve is the normal
# with the same mean and variance. Note the jackknife's narrower axis: its replicates show the
# effect of one row, not the sampling distribution.


# %%
def histograms(n: int) -> plt.Figure:
    figure, axes = plt.subplots(4, p, figsize=(style.WIDTH, 5))
    results = {f"B = {b:,}": boots[n, b] for b in RESAMPLES} | {"Jackknife": jacks[n]}
    for row, (label, result) in zip(axes, results.items()):
        for ax, values in zip(row, result.replicates.T):
            grid = values.mean() + values.std() * np.linspace(-4.2, 4.2, 81)
            density, edges = np.histogram(
                values, min(40, 2 * int(len(values) ** 0.45)), density=True
            )
            ax.stairs(
                density, edges, fill=True, color=style.YELLOW if label == "Jackknife" else style.SKY
            )
            ax.plot(
                grid, stats.norm.pdf(grid, values.mean(), values.std()), color=style.INK, lw=0.9
            )
            ax.set_yticks([])
            ax.locator_params(axis="x", nbins=3)
            ax.ticklabel_format(axis="x", useOffset=False)
        row[0].set_ylabel(f"{label}\ndensity")
    for ax, term in zip(axes[-1], TERMS):
        ax.set_xlabel(f"Replicates of {term}")
    return figure


alt = "Sixteen histograms with normal curves: three rows of bootstrap replicates, one of jackknife."
report.figure(
    histograms(10),
    name="figure_1",
    exhibit="Figure 1",
    caption="n = 10. More resamples smooth the histogram; ten jackknife values have no shape.",
    alt=alt,
)

# %%
report.figure(
    histograms(30),
    name="figure_2",
    exhibit="Figure 2",
    caption="n = 30. The bootstrap is close to normal.",
    alt=alt,
)

# %%
report.figure(
    histograms(50),
    name="figure_3",
    exhibit="Figure 3",
    caption="n = 50. The jackknife's values crowd near the centre.",
    alt=alt,
)

# %%
report.figure(
    histograms(100),
    name="figure_4",
    exhibit="Figure 4",
    caption="n = 100. The jackknife's histograms are still more peaked than the curve.",
    alt=alt,
)

# %% [markdown]
# ## Beyond the paper: thousands of samples
#
# One sample cannot show whether a standard error is right. So we draw many, and compare each
# method's standard error of $\beta_1$ with the true one for that sample's predictors. We also ask
# how often the 95% interval covers. The bootstrap's is the normal interval; the other two use
# Student's $t$.
#
# We do it with the paper's errors, and with unequal ones whose standard deviation is proportional
# to $|x_1 - 1/2|$. To afford 10,000 resamples of each sample, every 50 samples share their random
# row numbers, and the smaller $B$ use the first of the same resamples.

# %%
METHODS = ["OLS", "jackknife", *(f"bootstrap, B={b}" for b in RESAMPLES)]


def kurtosis(values: np.ndarray) -> np.ndarray:
    squares = (values - values.mean(axis=0)) ** 2
    return (squares**2).mean(axis=0) / squares.mean(axis=0) ** 2 - 3


def accuracy(case: tuple[bool, int], rng: np.random.Generator, size: int) -> dict:
    unequal, n = case
    X, y = paper.draw(rng, (size, n), sigma, unequal)
    found, changes = paper.closed_forms(X, y), paper.bootstrap_slopes(rng, X, y, max(RESAMPLES))
    errors = [found["standard error"][:, 1], found["jackknife standard error"][:, 1]]
    errors = np.column_stack(errors + [changes[:b].std(axis=0, ddof=1) for b in RESAMPLES])
    true_error = np.linalg.norm(
        found["projector"][..., 1] * paper.error_scale(X, sigma, unequal), axis=1
    )
    misses = np.tile(found["estimate"][:, [1]] - BETA[1], len(METHODS))
    misses[:, 1] -= found["jackknife bias"][:, 1]
    critical = stats.t.isf(0.025, [n - p, n - 1, np.inf, np.inf, np.inf])
    deleted = found["delete-one changes"][..., 1]
    return {
        "ratio": errors / true_error[:, None],
        "covered": np.abs(misses) <= critical * errors,
        "bias": np.column_stack([np.abs(changes[:b].mean(axis=0)) / true_error for b in RESAMPLES]),
        "kurtosis": np.column_stack([kurtosis(changes), kurtosis(deleted.T)]),
        "rejected": stats.normaltest(deleted, axis=1).pvalue < 0.05,
    }


cases = [(unequal, n) for unequal in (False, True) for n in SAMPLE_SIZES]
study = report.simulate(accuracy, cases, samples, 2, 50)


def by_case(name: str, field: str = "mean") -> pd.DataFrame:
    rows = {
        ("unequal" if unequal else "equal", n): getattr(study[unequal, n][name], field)
        for unequal, n in cases
    }
    return pd.DataFrame(rows, METHODS).T.rename_axis(["variances", "n"])


ratio, covered = by_case("ratio"), by_case("covered")
report.table(
    ratio,
    formats=".2f",
    flags=(ratio - 1).abs() > 0.1,
    name="standard_errors",
    caption="The mean of the estimated standard error over the true one. Errors of more than 10% "
    f"are marked. Simulation errors are at most {by_case('ratio', 'standard_error').max().max():.2f}.",
)

# %%
report.table(
    covered,
    formats=".1%",
    flags=covered < 0.92,
    name="coverage",
    caption="Coverage of nominal 95% intervals; below 92% is marked. Simulation errors are at most "
    f"{100 * by_case('covered', 'standard_error').max().max():.1f} points.",
)

# %%
looks = {
    "OLS": (style.GREEN, "^-"),
    "jackknife": (style.BLUE, "s-"),
    METHODS[2]: (style.YELLOW, "o:"),
    METHODS[4]: (style.ORANGE, "o-"),
}
figure, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(style.WIDTH, 5))
for row, table, target in zip(axes, (ratio, 100 * covered), (1, 95)):
    for ax, kind in zip(row, ("equal", "unequal")):
        ax.axhline(target, color=style.GREY, lw=0.8, ls=":")
        for method, (colour, line) in looks.items():
            ax.plot(table.loc[kind, method], line, color=colour, label=method)
axes[0, 0].set(title="Equal error variances", ylabel="Standard error / true one")
axes[0, 1].set(title="Unequal error variances")
axes[1, 0].set(ylabel="Coverage (%)", xticks=SAMPLE_SIZES)
figure.supxlabel("Sample size n")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
report.figure(
    figure,
    name="accuracy",
    caption="Only the jackknife stays near 95% throughout. The two bootstrap lines coincide: B "
    "does not matter. With unequal variances the residual bootstrap converges to the wrong answer.",
    alt="Four line charts. The jackknife's lines approach the targets; the bootstrap's lie below.",
)

# %% [markdown]
# ### What more resamples buy, and the shape of the histograms
#
# In (9) the resampled residuals average zero, so the bootstrap's true bias is exactly zero. The
# printed "bias" is simulation noise, which falls as $1/\sqrt{B}$ and says nothing about the
# estimator.
#
# A bootstrap replicate is a sum of $n$ terms, so it tends to normality as $n$ grows; $B$ only draws
# the curve more smoothly. A jackknife replicate is *one* term, a residual times a predictor. For a
# normal times a uniform the excess kurtosis is 2.4, however large the sample.

# %%
shapes = pd.DataFrame(
    {
        n: [*found["bias"].mean, *found["kurtosis"].mean, found["rejected"].mean]
        for (unequal, n), found in study.items()
        if not unequal
    },
    [
        *(f"|bias| / SE, B={b}" for b in RESAMPLES),
        "bootstrap kurtosis",
        "jackknife kurtosis",
        "jackknife not normal",
    ],
).T.rename_axis("n")
report.quote({"2.4": stats.norm.moment(4) * (stats.uniform.stats(moments="k") + 3) - 3})
report.expect(shapes["jackknife not normal"].is_monotonic_increasing, "rejections grow with n")
report.expect(shapes["bootstrap kurtosis"].abs() < 0.3, "the bootstrap is nearly normal")
report.table(
    shapes,
    formats={
        "bootstrap kurtosis": ".2f",
        "jackknife kurtosis": ".2f",
        "jackknife not normal": ".0%",
    },
    name="shapes",
    caption="Means over samples with equal variances. Kurtosis is excess kurtosis. The last column "
    "is how often D'Agostino and Pearson's test rejects normality at 5%.",
)

# %% [markdown]
# ### Better bootstraps
#
# The paper's bootstrap has two faults. Dividing each residual by $\sqrt{1 - h_i}$, where $h_i$ is
# its leverage, mends the shrinkage, and is our default. For unequal variances each residual must
# also stay with its row, as in the pairs and wild bootstraps. Here they are at $n = 30$ with
# unequal variances.

# %%
SCHEMES, INTERVALS = ["residual", "pairs", "wild"], ["percentile", "bca", "studentized"]


def better(n: int, rng: np.random.Generator, size: int) -> dict:
    covers = np.empty((size, len(SCHEMES), len(INTERVALS)))
    with warnings.catch_warnings(action="ignore", category=jk.ReliabilityWarning):
        for sample, fit in enumerate(map(jk.ols, *paper.draw(rng, (size, n), sigma, unequal=True))):
            for row, scheme in enumerate(SCHEMES):
                boot = fit.bootstrap(scheme, 399, rng)
                limits = [boot.confidence_interval(0.95, method) for method in INTERVALS]
                covers[sample, row] = [low[1] <= BETA[1] <= high[1] for low, high in limits]
    return {"covered": covers}


result = report.simulate(better, [30], max(samples // 4, 2), 3, 25)[30]["covered"]
mended = pd.DataFrame(result.mean, SCHEMES, INTERVALS).rename(columns={"bca": "BCa"})
report.expect(mended.loc["pairs":].idxmax(axis=1) == "studentized", "studentizing works best")
report.expect(mended.loc["pairs"] > mended.loc["residual"], "pairs beats residual")
report.table(
    mended,
    formats=".0%",
    name="better_bootstraps",
    caption=f"Studentizing the pairs or wild bootstrap works best. Coverage of 95% intervals from 399 resamples, in {result.runs:,} samples, with simulation "
    f"errors of about a point. The jackknife covers {covered.loc[('unequal', 30), 'jackknife']:.0%} here.",
)

# %% [markdown]
# ## Which conclusions stand
#
# | The paper concludes | We find |
# | --- | --- |
# | The jackknife can be relied on from $n = 50$. | **True, and too cautious.** Its standard error runs large at $n = 10$, but its interval is within about two points of its level at every size tried. |
# | The bootstrap has the smaller MSE and standard errors. | **True, and a fault.** They are too small by the factors $(n-4)/n$ and its square root. |
# | A larger $B$ gives less bias and the best results. | **Misleading.** It shrinks simulation noise. Accuracy and coverage are much the same at 100 as at 10,000. |
# | The bootstrap's histograms are close to normal. | **Stands**, even at $n = 10$. |
# | The jackknife's are too, from $n = 50$. | **Does not stand.** The larger the sample, the more surely normality is rejected. |
# | The two methods agree when $n$ and $B$ are large. | **Only with equal variances.** Otherwise the jackknife is right and this bootstrap is not. |

# %%
largest = METHODS[-1]
report.expect(covered["jackknife"] > 0.91, "the jackknife holds its level")
report.expect(
    ratio.loc[("equal", 10), "jackknife"] > 1.1, "its standard error runs large at n = 10"
)
report.expect((covered[largest] - covered[METHODS[2]]).abs() < 0.02, "B hardly matters")
gap = (ratio["jackknife"] - ratio[largest]).xs(100, level="n")
report.expect(gap["equal"] < 0.06 and gap["unequal"] > 0.2, "they agree only with equal variances")
report.quote(
    {"82%": covered.loc[("equal", 10), largest], "95%": covered.loc[("equal", 10), "jackknife"]},
    within=0.02,
)
report.finish()
