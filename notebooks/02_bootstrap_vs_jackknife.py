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
# # Bootstrap against jackknife: standard errors in linear regression
#
# Which gives the better standard errors for a regression, and how large must the sample be?
#
# > Z. Y. Algamal and K. B. Rasheed (2010), Re-sampling in linear regression model using jackknife
# > and bootstrap. *Iraqi Journal of Statistical Science* 18.
#
# The paper draws one random sample at each of four sizes and applies both methods. It gives no
# seed, so none of its 244 numbers can be regenerated. We ask instead whether each is plausible, and
# whether it agrees with the numbers that it is tied to. Then we draw thousands of samples.
#
# **What we found.**
#
# - The results fit errors with a standard deviation of 4, not the stated variance of 4. Given that,
#   the numbers are plausible. Two bootstrap biases are misprinted, in the paper or in our scan of
#   it, and the jackknife biases do not quite equal the differences that define them.
# - The paper notes that its bootstrap gives smaller standard errors than least squares. They are
#   **too small**, by a factor of 0.77 at $n = 10$, and more resamples do not help.
# - That is a fault of one form of the bootstrap, not of the idea. We hold a contest among the best
#   forms, by how often their 95% intervals cover the truth. With equal variances, a better form of
#   the paper's own bootstrap does as well as the classical interval from $n = 10$. So does the
#   jackknife, with somewhat longer intervals.
# - With unequal variances, which the paper does not study, the classical interval and the paper's
#   kind of bootstrap cover too little at every size. The jackknife comes near 95% from $n = 30$, and
#   so does a bootstrap that keeps each residual in its own row.

# %% tags=["parameters"]
seed = 1
sigma = 4.0  # the errors' standard deviation
reference_samples = 40_000  # for each n, to judge the printed numbers
samples = 600  # for each n and kind of errors, in the contest
scheduler = ""  # a Dask scheduler's address, to run the contest on a cluster

# %%
import itertools
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numpy import ndarray as Array
from pandas import DataFrame, Series
from scipy import stats

import jkpaper as jk
from jkpaper.papers.algamal2010 import POPULATION, RESAMPLES, SAMPLE_SIZES, study, tables
from jkpaper.report import style
from jkpaper.report.notebook import Report

sizes = {"reference_samples": reference_samples, "samples": samples, "scheduler": scheduler}
report = Report("02_bootstrap_vs_jackknife", paper="algamal2010", seed=seed, sigma=sigma, **sizes)
audit = report.audit

# %% [markdown]
# ## The method
#
# We keep the paper's equation numbers. Its model is $y = X\beta + e$, with an intercept, three
# predictors that are uniform between 0 and 1, and normal errors. Here is a sample of ten rows on
# which to try each step. (We explain below why the errors' standard deviation is 4.)

# %%
beta = Series([1797.93, 85.02, 78.89, 45.12], index=["β0", "β1", "β2", "β3"])
p = len(beta)


def draw_sample(n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A design of n rows, and its responses."""
    X = np.column_stack([np.ones(n), rng.uniform(size=(n, 3))])
    return X, X @ beta + rng.normal(0, sigma, size=n)


rng = np.random.default_rng(seed)
X, y = draw_sample(10, rng)

# %% [markdown]
# ### Least squares
#
# The estimate by ordinary least squares (**OLS**) and its classical variance are
#
# $$\hat\beta = (X^T X)^{-1} X^T y , \tag{2}$$
#
# $$\text{MSE} \cdot (X^T X)^{-1} , \tag{3}$$
#
# where the MSE, or residual mean square, is the sum of squared residuals over $n - 4$. A standard
# error, SE, is the root of a diagonal element of that matrix.


# %%
def ols(X: Array, y: Array) -> Array:
    """Equation (2)."""
    return np.linalg.solve(X.T @ X, X.T @ y)


def classical(X: Array, y: Array) -> DataFrame:
    """Equations (2) and (3)."""
    mse = np.sum((y - X @ ols(X, y)) ** 2) / (len(y) - p)
    variance = mse * np.linalg.inv(X.T @ X)
    return DataFrame({"estimate": ols(X, y), "SE": np.sqrt(np.diag(variance))}, beta.index)


classical(X, y).round(2)

# %% [markdown]
# ### The jackknife
#
# Fit again without row $i$, and call the result $\hat\beta_{(i)}$. These $n$ fits are the
# jackknife's *replicates*. The *pseudovalue* magnifies the change that this row makes:
#
# $$\tilde\beta_i = n \hat\beta - (n-1) \hat\beta_{(i)} . \tag{7}$$
#
# The pseudovalues are then treated as a sample. Their mean, the paper's (4), is the jackknife
# estimate $\hat\beta_J$. From them come estimates of the bias and the variance:
#
# $$\text{bias}(J) = \hat\beta - \hat\beta_J , \tag{5}$$
#
# $$V_J = \frac{1}{n(n-1)} \sum_i (\tilde\beta_i - \hat\beta_J)(\tilde\beta_i - \hat\beta_J)^T . \tag{6}$$


# %%
def jackknife(X: Array, y: Array) -> DataFrame:
    """Equations (4) to (7)."""
    n, estimate = len(y), ols(X, y)
    without = np.array([ols(np.delete(X, i, axis=0), np.delete(y, i)) for i in range(n)])
    pseudovalues = DataFrame(n * estimate - (n - 1) * without, columns=beta.index)
    mean = pseudovalues.mean()
    return DataFrame({"estimate": mean, "bias": estimate - mean, "SE": pseudovalues.std() / n**0.5})


jackknife(X, y).round(2)

# %% [markdown]
# ### The residual bootstrap
#
# The bootstrap imitates the drawing of new samples. It keeps $X$, draws $n$ of the residuals at
# random with replacement, adds them to the fitted values, and fits again:
#
# $$y^* = X \hat\beta + e^* , \tag{8}$$
#
# $$\hat\beta^* = \hat\beta + (X^T X)^{-1} X^T e^* . \tag{9}$$
#
# That is done $B$ times. The mean of the $B$ replicates is the bootstrap estimate $\hat\beta_b$,
# the paper's (10), and their variance is its (12). The bias is estimated by
#
# $$\text{bias}(b) = \hat\beta_b - \hat\beta . \tag{11}$$


# %%
def bootstrap(X: Array, y: Array, B: int, rng: np.random.Generator) -> DataFrame:
    """Equations (8) to (12)."""
    estimate = ols(X, y)
    fitted, residuals = X @ estimate, y - X @ estimate
    refits = [ols(X, fitted + rng.choice(residuals, size=len(y))) for _ in range(B)]
    replicates = DataFrame(refits, columns=beta.index)
    mean = replicates.mean()
    return DataFrame({"estimate": mean, "bias": mean - estimate, "SE": replicates.std()})


by_bootstrap = bootstrap(X, y, 10_000, rng)
by_bootstrap.round(2)

# %% [markdown]
# The package has both methods. The paper resamples the residuals just as they are, which the
# package calls `"raw"`. Its bootstrap draws other random numbers than ours, so there we can ask
# only for agreement to a few percent.

# %%
fit = jk.ols(X, y)
jack, boot = fit.jackknife(), fit.bootstrap("residual", 100_000, rng, residuals="raw")
report.agree(jackknife(X, y).T, [jack.corrected, jack.bias, jack.standard_error], "jackknife")
report.agree(
    by_bootstrap.SE, boot.standard_error, "bootstrap standard errors, to 3%", tolerance=0.03
)

# %% [markdown]
# ## What the paper leaves unclear
#
# The paper draws samples of 10, 30, 50 and 100 from a population of 1,000 rows, and bootstraps each
# with $B$ = 100, 1,000 and 10,000. `printed[n]` holds everything that its two tables print for one
# sample size. Three things must be settled before we can judge those numbers.

# %%
printed = tables.printed(audit)
printed_mse = tables.mean_squares(printed)
printed_mse

# %% [markdown]
# ### Variance 4, or standard deviation 4?
#
# The text gives the errors a variance of 4, and the OLS mean square estimates that variance. But
# the printed values are near 16. To see whether chance could do that, we use the fact that
# $(n-4)\,\text{MSE}/\sigma^2$ is chi-square with $n-4$ degrees of freedom.


# %%
def mse_p_values(variance: float) -> Series:
    """The two-sided p-value of each printed OLS mean square, if the errors have this variance."""
    df = printed_mse.index - p
    statistic = df * printed_mse.OLS / variance
    return Series(
        2 * np.minimum(stats.chi2.cdf(statistic, df), stats.chi2.sf(statistic, df)),
        printed_mse.index,
    )


DataFrame({"variance 4": mse_p_values(4), "standard deviation 4": mse_p_values(16)}).round(3)

# %% [markdown]
# All four reject a variance of 4, and all four fit a standard deviation of 4. The authors used R,
# whose `rnorm` takes a standard deviation, so this would be an easy slip. **Every verdict below
# assumes a standard deviation of 4.**

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(mse_p_values(4) < 0.05 / 4, "all four mean squares reject a variance of 4")
report.expect(mse_p_values(16) > 0.05, "all four fit a standard deviation of 4")

# %% [markdown]
# ### What is the jackknife's MSE?
#
# The tables give an MSE for each method, and the text does not define it for the jackknife or the
# bootstrap. For the jackknife we try four definitions. Under each, the ratio of the jackknife's MSE
# to the OLS one varies from sample to sample in its own narrow range. So we simulate that ratio,
# and see where the printed one falls.


# %%
def two_sided(share_below: DataFrame) -> DataFrame:
    """From the share of simulated values below a number to its two-sided p-value."""
    return 2 * np.minimum(share_below, 1 - share_below)


printed_ratio = printed_mse.jackknife / printed_mse.OLS
below = {n: (study.jackknife_mses(n, 4000, rng) <= printed_ratio[n]).mean() for n in SAMPLE_SIZES}
definitions = two_sided(DataFrame(below))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.expect(list(definitions.min(axis=1) > 0.005) == [False] * 3 + [True], "one definition fits")
report.table(
    definitions.add_prefix("n = "),
    flags=definitions < 0.005,
    name="jackknife_mse",
    caption="The p-value of each printed ratio under four definitions. A marked one rules its definition out.",
)

# %% [markdown]
# Only the last survives. The paper's one hint, that the MSE is larger "since the jackknife samples
# have size $n-1$", suggests the third definition, but its own numbers rule that out. The authors
# seem to have jackknifed the MSE just as they did the coefficients.
#
# ### What is the bootstrap's MSE?
#
# The natural definition is the mean of the resamples' own MSEs. The residuals from which they are
# drawn have a mean square of $\text{MSE} \cdot (n-4)/n$, so that is the value to expect. The
# printed ones agree.

# %%
shrinkage = printed_mse[study.BOOTSTRAPS].div(printed_mse.OLS, axis=0)
shrinkage["(n − 4) / n"] = (shrinkage.index - p) / shrinkage.index
shrinkage.round(3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect((shrinkage["B=10000"] - shrinkage["(n − 4) / n"]).abs() < 0.01, "the limit fits")

# %% [markdown]
# So the bootstrap's lower MSE, which the paper remarks on, is arithmetic and not accuracy. We come
# back to what it does to the standard errors.
#
# ## Tables 1 and 2: are the numbers plausible?
#
# Table 1 has the results of least squares and the jackknife, and Table 2 those of the bootstrap.
# Each number comes from one random sample, so we cannot match it. We can only say where it falls
# among the numbers that other samples would give. `study.tables_of` fills in both tables for many
# samples at once. It computes the jackknife exactly, which we check here on our sample of ten. To
# spare billions of refits it does not run each bootstrap, but draws the result from its
# distribution in theory. We check that theory against real bootstraps under “Are the standard
# errors right?”

# %%
one_table = study.tables_of(X[np.newaxis], y[np.newaxis], rng).iloc[0]
report.agree(
    jackknife(X, y),
    one_table["jackknife"].unstack("field").loc[beta.index, ["estimate", "bias", "SE"]],
    "jackknife in its batches",
)

simulated = {n: study.simulate_tables(n, reference_samples, sigma, rng) for n in SAMPLE_SIZES}

# %% [markdown]
# **The first check** is whether a number is plausible by itself. Its *percentile* is the share of
# simulated values that lie below it, and a number is suspect if that is very near 0 or 1.


# %%
def percentiles(found: DataFrame, reference: DataFrame) -> DataFrame:
    """For each number, the share of the reference values in its column that lie below it."""
    return found.apply(
        lambda column: np.searchsorted(np.sort(reference[column.name]), column) / len(reference)
    )


by_itself = {n: percentiles(printed[n], simulated[n]) for n in SAMPLE_SIZES}

# %% [markdown]
# **The second check** is sharper. A standard error may be plausible by itself, and still be
# impossible beside the OLS standard error of the same sample. So we divide each number by those
# that it is tied to, and find the percentile of that ratio.


# %%
def ratios(table: DataFrame) -> DataFrame:
    """Each number relative to its neighbours, which takes out most of the luck of the sample."""
    least_squares = table["OLS"]
    estimate, SE, MSE = least_squares.estimate, least_squares.SE, least_squares.MSE
    found = {
        ("OLS", "estimate"): (estimate - beta) / SE,
        ("OLS", "SE"): SE.div(np.sqrt(MSE["all"]), axis=0),
        ("OLS", "MSE"): MSE.div((SE**2).mean(axis=1), axis=0),
    }
    for method in ["jackknife", *study.BOOTSTRAPS]:
        own = table[method]
        found[method, "estimate"] = (own.estimate - estimate) / own.SE
        found[method, "bias"] = own.bias / own.SE
        found[method, "SE"] = own.SE / SE
        found[method, "MSE"] = own.MSE / MSE
    return pd.concat(found, axis=1, names=table.columns.names)[table.columns]


simulated_ratios = {n: ratios(simulated[n]) for n in SAMPLE_SIZES}
beside_others = {n: percentiles(ratios(printed[n]), simulated_ratios[n]) for n in SAMPLE_SIZES}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
FIELDS = {"estimate": "estimates", "bias": "biases", "SE": "standard errors", "MSE": "mean squares"}
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(style.WIDTH, 4.3))
for ax, found, title in zip(
    axes, (by_itself, beside_others), ("By itself", "Beside its neighbours")
):
    ax.axvspan(-1.96, 1.96, color="#EEEEEE")
    for block, n in enumerate(SAMPLE_SIZES):
        z = found[n].iloc[0].clip(1e-5, 1 - 1e-5).apply(stats.norm.ppf)
        for row, (field, label) in enumerate(FIELDS.items()):
            values = z.xs(field, level="field")
            look = {
                "color": style.COLOURS[row],
                "marker": style.MARKERS[row],
                "ms": 4,
                "alpha": 0.7,
            }
            ax.plot(
                values,
                [block + 0.18 * (row - 1.5)] * len(values),
                ls="",
                label=None if block else label,
                **look,
            )
    shares = [0.0001, 0.025, 0.5, 0.975, 0.9999]
    ax.set_xticks(stats.norm.ppf(shares), ["0.01", "2.5", "50", "97.5", "99.99"])
    ax.set(title=title, xlabel="Percentile among simulated samples", xlim=(-4.5, 4.5))
axes[0].set_yticks(range(4), [f"n = {n}" for n in SAMPLE_SIZES])
axes[0].invert_yaxis()
misprint = stats.norm.ppf(max(beside_others[50].iloc[0]["B=1000", "bias", "β0"], 1e-5))
axes[1].annotate(
    "the misprinted −0.29",
    (misprint, 1.91),
    (-4.4, 1.55),
    size=8,
    arrowprops={"arrowstyle": "-", "lw": 0.6},
)
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
report.figure(
    figure,
    name="percentiles",
    caption="Where each of the 244 printed numbers falls in its distribution. The grey band holds the middle "
    "95%, so a few points should lie outside it. Numbers from the same sample tend to move together.",
    alt="Two strip charts. Nearly all the points lie in a central band, and one lies far to the left.",
)

# %% [markdown]
# **The third check** applies only to the biases, and needs no simulation. By (5) and (11), a bias
# is the difference of two printed estimates. So it must equal that difference, up to the last
# digits of all three numbers, whether they were rounded or cut short. The very first bias in Table
# 1 does not.

# %%
first = printed[10].iloc[0].xs("β0", level="term")
difference = first["OLS", "estimate"] - first["jackknife", "estimate"]
Series({"OLS less jackknife": difference, "printed bias": first["jackknife", "bias"]}).round(3)

# %% [markdown]
# We do the same for every bias, letting each number be anything that could have given its digits.

# %%
lowest, highest = tables.printed_limits(audit)
impossible = {n: study.impossible_biases(lowest[n], highest[n]) for n in SAMPLE_SIZES}

count = pd.concat(impossible).sum().groupby(level=0).sum()
count.to_frame("impossible biases, of 16")

# %% [markdown]
# A number is `consistent` if it passes the third check, and if neither of its two percentiles has a
# $p$-value below 0.05 / 488, which allows for our making 488 such comparisons. It is `explained` if
# we can regenerate it from a slip, and it `differs` if we cannot.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Combine the three checks.
CHECKS = 2 * sum(table.size for table in printed.values())
report.quote({"488": CHECKS, "244": CHECKS / 2})


def p_values(n: int, table: DataFrame) -> DataFrame:
    """The least p-value of each number over the three checks, in the printed table or a variant."""
    alone = two_sided(percentiles(table, simulated[n]))
    tied = two_sided(percentiles(ratios(table), simulated_ratios[n]))
    change = table - printed[n].iloc[0]
    broken = study.impossible_biases(change + lowest[n].iloc[0], change + highest[n].iloc[0])
    broken = broken.reindex(columns=table.columns, fill_value=False)
    return np.minimum(alone, tied).mask(broken, 0)


evidence = {n: p_values(n, printed[n]).iloc[0] for n in SAMPLE_SIZES}
for n in SAMPLE_SIZES:
    least = np.minimum(two_sided(by_itself[n]), two_sided(beside_others[n]))["jackknife", "bias"]
    report.expect(least > 0.05 / CHECKS, "the jackknife biases pass the first two checks")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Record the verdicts.
# For a bias we record the difference that defines it, and for the rest the mean under the design.
implied = {n: study.differences(printed[n], printed[n]) for n in SAMPLE_SIZES}
recomputed = {n: implied[n].iloc[0].combine_first(simulated[n].mean()) for n in SAMPLE_SIZES}

# Two slips at n = 50. A coefficient cut to two decimals was, on average, 0.005 larger.
at_50 = printed[50].iloc[0]
lost_zero = at_50["B=1000", "estimate", "β0"] + 0.005 - at_50["OLS", "estimate", "β0"]
wrong_sign = -implied[50].iloc[0]["B=10000", "bias", "β2"]
slips = Series({("B=1000", "bias", "β0"): 10 * lost_zero, ("B=10000", "bias", "β2"): wrong_sign})

for table in tables.METHODS:
    values = tables.as_printed(
        {n: row.drop(tables.OLS_MSE) for n, row in recomputed.items()}, table
    )
    p_value, slip = tables.as_printed(evidence, table), tables.as_printed({50: slips}, table)
    audit.check(table, values, CHECKS, p_value=p_value, slip=slip)

# The OLS mean squares are judged against the variance of 4 that the paper states.
audit.check(
    "Table 1",
    tables.at_ols_mse(dict.fromkeys(SAMPLE_SIZES, 4)),
    comparisons=4,
    p_value=tables.at_ols_mse(mse_p_values(4)),
    slip_p_value=tables.at_ols_mse(mse_p_values(16)),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Test the checks, by planting errors.
for error, factors in {"off by 10%": (0.9, 1.1), "off by a factor of 2": (0.5, 2)}.items():
    caught = []
    for n, factor in itertools.product(SAMPLE_SIZES, factors):
        fails = p_values(n, study.with_each_changed(printed[n], factor)) < 0.05 / CHECKS
        failed_before = evidence[n] < 0.05 / CHECKS
        caught += list((fails != failed_before).any(axis=1))
    audit.plant("Table 1", error, caught)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the tables.
under = "Under each printed number is the range that holds 95% of simulated samples."
report.compare(
    "Table 1",
    under=tables.ranges(simulated, "Table 1"),
    name="table_1",
    exhibit="Table 1",
    caption=f"Least squares and the jackknife. {under} The marked biases pass the first two checks, "
    "though a few lie outside that range, and fail the third. The OLS mean squares are marked for "
    "the slip of a variance for a standard deviation, which we count only there.",
)
report.compare(
    "Table 2",
    under=tables.ranges(simulated, "Table 2"),
    name="table_2",
    exhibit="Table 2",
    caption=f"The bootstrap. {under}",
)

# %% [markdown]
# With a standard deviation of 4 the numbers are plausible. What fails is in the biases.
#
# - Two bootstrap biases at $n = 50$ are misprints, perhaps our scan's. One has lost a zero: it
#   reads −0.29, where its estimates allow only values near −0.029. The other has the wrong sign.
# - Of the 16 jackknife biases, 15 miss the difference that defines them, by up to 0.06. We found no
#   cause. The gaps are at most 1.4% of a standard error, and change no conclusion.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
gaps = pd.concat(
    {
        n: (implied[n]["jackknife"]["bias"] - printed[n]["jackknife", "bias"]).abs()
        for n in SAMPLE_SIZES
    }
)
jackknife_errors = pd.concat({n: printed[n]["jackknife", "SE"] for n in SAMPLE_SIZES})
report.quote(
    {
        "15": count["jackknife"],
        "0.06": gaps.max().max(),
        "1.4%": (gaps / jackknife_errors).max().max(),
    }
)
report.quote({"−0.029": lost_zero})
report.expect(count.drop("jackknife").sum() == 2, "two bootstrap biases are impossible")

# %% [markdown]
# ## Figures 1 to 4: the histograms
#
# The paper shows histograms of the replicates, but our scan has only their captions. So we run its
# study once ourselves, from a population of 1,000 rows, which we assume was sampled without
# replacement.

# %%
population_X, population_y = draw_sample(POPULATION, rng)
replicates = {}
for n in SAMPLE_SIZES:
    rows = rng.choice(POPULATION, size=n, replace=False)
    fit = jk.ols(population_X[rows], population_y[rows])
    for B in RESAMPLES:
        replicates[n, f"B = {B:,}"] = fit.bootstrap("residual", B, rng, residuals="raw").replicates
    replicates[n, "Jackknife"] = fit.jackknife().replicates

# %% [markdown]
# Each curve is the normal density with the same mean and variance as its histogram. The jackknife's
# axis is narrower than the bootstrap's, because its replicates show the effect of one row and not
# of a new sample.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figures.
def histograms(n: int) -> plt.Figure:
    """A row of panels for each method, and a column for each coefficient."""
    figure, axes = plt.subplots(4, p, figsize=(style.WIDTH, 4.6), layout="none")
    figure.subplots_adjust(left=0.07, right=0.97, bottom=0.1, top=0.99, hspace=0.45, wspace=0.25)
    for row, label in zip(axes, [label for size, label in replicates if size == n]):
        for ax, values in zip(row, replicates[n, label].T):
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
    for ax, term in zip(axes[-1], beta.index):
        ax.set_xlabel(f"Replicates of {term}")
    return figure


captions = {
    10: "More resamples smooth the bootstrap's histogram. Ten jackknife values have no shape to speak of.",
    30: "With many resamples the bootstrap's histogram is close to the normal curve.",
    50: "Look for jackknife values that crowd near the centre, with a few far out.",
    100: "Compare the height of the jackknife's central bars with the curve.",
}
for number, (n, caption) in enumerate(captions.items(), 1):
    report.figure(
        histograms(n),
        name=f"figure_{number}",
        exhibit=f"Figure {number}",
        caption=f"n = {n}. {caption}",
        alt="Sixteen histograms with normal curves: three rows of bootstrap replicates, one of jackknife.",
    )

# %% [markdown]
# The paper finds the bootstrap's histograms normal, and the jackknife's too, especially from
# $n = 50$. We assume that it drew the delete-one fits; their pseudovalues would give the mirror
# image. One sample is a poor guide, so we measure the shapes over many. The measure is *excess
# kurtosis*, which is 0 for a normal distribution, and positive for one with a sharper peak and
# longer tails.

# %%
shapes = DataFrame({n: study.shapes(n, 2000, rng).mean() for n in SAMPLE_SIZES})

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.quote({"2.4": stats.norm.moment(4) * (stats.uniform.stats(moments="k") + 3) - 3})
report.expect(shapes.iloc[1].is_monotonic_increasing, "the jackknife's kurtosis grows with n")
report.expect(shapes.iloc[0].abs() < 0.3, "the bootstrap is nearly normal")
report.expect(shapes.iloc[1].loc[30:].between(1.5, 2.5), "the jackknife's replicates are peaked")
report.table(
    shapes.T.rename_axis("n"),
    formats=dict.fromkeys(shapes.index, ".2f") | {shapes.index[2]: ".0%"},
    name="shapes",
    caption="The shape of the replicates of β1, averaged over samples. The test is D'Agostino and Pearson's, at 5%.",
)

# %% [markdown]
# A bootstrap replicate is a sum of $n$ terms, so it is nearly normal. A jackknife replicate is
# *one* term, roughly a residual times a predictor. For a normal times a centred uniform the excess
# kurtosis is 2.4, however large the sample. This is no fault in the jackknife, whose replicates
# were never meant to imitate the sampling distribution.
#
# ## Beyond the paper
#
# ### Are the standard errors right?
#
# With normal errors of equal variance the classical standard error is the right one, so we compare
# the others with it. First we bootstrap our sample of ten 50 times at each of the paper's values of
# $B$, which also shows what a larger $B$ buys.


# %%
def repeated(B: int) -> dict:
    """The bootstrap's bias and standard error for β1, over the classical standard error."""
    fit = jk.ols(X, y)
    boots = [fit.bootstrap("residual", B, rng, residuals="raw") for _ in range(50)]
    bias = np.array([boot.bias[1] for boot in boots]) / fit.standard_error[1]
    SE = np.array([boot.standard_error[1] for boot in boots]) / fit.standard_error[1]
    return {
        "mean SE": SE.mean(),
        "spread of the SE": SE.std(),
        "size of the bias": abs(bias).mean(),
    }


with_more = DataFrame({f"B = {B:,}": repeated(B) for B in RESAMPLES}).T
with_more.round(3)

# %% [markdown]
# The bootstrap's standard error is 0.77 times what it should be. More resamples make it steadier,
# and no more right. The "bias" shrinks, as the paper saw, but only because it is simulation noise:
# the residuals average zero, so by (9) the true value of (11) is exactly zero.
#
# The shortfall is no accident of this sample. Residuals are smaller than the errors that they stand
# for, because the fit has been drawn towards the data. Their mean square is the MSE times
# $(n-4)/n$, so by (9) the bootstrap's standard error tends to the classical one times
# $\sqrt{(n-4)/n}$, in every sample. The jackknife's ratio does vary from sample to sample, so we
# average it over the simulated tables.

# %%
accuracy = DataFrame(
    {
        "bootstrap": {n: np.sqrt((n - p) / n) for n in SAMPLE_SIZES},
        "jackknife": {
            n: simulated_ratios[n]["jackknife", "SE"].mean(axis=None) for n in SAMPLE_SIZES
        },
    }
)
accuracy.rename_axis(index="n", columns="SE over the classical one").round(2)

# %% [markdown]
# The bootstrap's standard error is too small at every size, though by little at $n = 100$. The
# jackknife's runs large in small samples, and is within 5% by $n = 50$, much as the paper says.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.quote({"0.77": with_more["mean SE"].iloc[-1]}, within=0.002)
report.expect(accuracy.jackknife[10] > 1.15, "the jackknife's standard error runs large at n = 10")
report.expect(accuracy.jackknife.loc[50:] < 1.05, "it is within 5% from n = 50")
report.expect(
    (with_more["mean SE"] - accuracy.bootstrap[10]).abs() < 0.03,
    "more resamples do not mend the standard error",
)
report.expect(
    with_more.drop(columns="mean SE").diff().dropna() < 0, "more resamples shrink the noise"
)

# %% [markdown]
# ### What does the shortfall cost?
#
# The paper builds no confidence interval, but a reader would. An interval is an estimate plus and
# minus a *critical value* times a standard error, and it should *cover* the true value in 95% of
# samples. Either factor can spoil it, so we vary them separately. No simulation is needed, since
# the estimate's error over the classical standard error has Student's distribution.


# %%
def exact_coverage(n: int, SE_factor: float, critical: float) -> float:
    """The chance of covering, for a standard error that is this multiple of the classical one."""
    return 2 * stats.t.cdf(critical * SE_factor, n - p) - 1


def four_intervals(n: int) -> dict:
    """The coverage of each standard error with each critical value."""
    factors = {"classical SE": 1, "the paper's bootstrap SE": np.sqrt((n - p) / n)}
    criticals = {"Student's": stats.t.ppf(0.975, n - p), "normal": stats.norm.ppf(0.975)}
    return {
        (SE, name): exact_coverage(n, factors[SE], criticals[name])
        for SE in factors
        for name in criticals
    }


costs = DataFrame({n: four_intervals(n) for n in SAMPLE_SIZES}).T

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
report.table(
    costs.rename_axis("n"),
    formats=".1%",
    name="two_causes",
    caption="Coverage of nominal 95% intervals, by standard error and critical value.",
)
at_10 = costs.loc[10].to_numpy()
report.quote({"90%": at_10[1], "89%": at_10[2], "82%": at_10[3]})

# %% [markdown]
# At $n = 10$ the paper's standard error alone brings the coverage down to 89%. A normal critical
# value alone, which is no part of the paper, brings it to 90%. Together they give 82%.
#
# ### A fair contest
#
# To judge the bootstrap by the paper's version would be unfair, since better ones are known. A
# bootstrap has two parts to choose. The first is **what to resample**.
#
# - The *residual* bootstrap is the paper's. To undo the shrinkage we now enlarge each residual to
#   $e_i / \sqrt{1 - h_i}$, and centre the results. The *leverage* $h_i$ is a diagonal element of
#   $X (X^T X)^{-1} X^T$, and says how strongly row $i$ draws the fit towards itself.
# - The *pairs* bootstrap draws whole rows, each $x$ with its $y$.
# - The *wild* bootstrap leaves each enlarged residual in its own row, and gives it a random sign.
#
# The last two keep each row's error with that row, so they allow for unequal variances. The second
# part is **how to make an interval** from the replicates.
#
# - The *percentile* interval runs between their 2.5% and 97.5% points.
# - *BCa* moves those two points to allow for bias and skewness.
# - The *studentized* interval divides each replicate's error by that replicate's own standard
#   error, and uses these ratios in place of Student's table. That standard error is the classical
#   one in the residual bootstrap. In the other two it is the *sandwich* one, which takes each row's
#   variance from its own squared residual.
#
# Here is the studentized residual bootstrap, on our sample of ten. A large ratio means an estimate
# that lies above the truth, so the *upper* quantile sets the *lower* limit.


# %%
def studentized(X: Array, y: Array, B: int, rng: np.random.Generator) -> DataFrame:
    """A 95% interval whose critical values come from the resamples' own t ratios."""
    found = classical(X, y)
    fitted, leverage = X @ found.estimate, np.diag(X @ np.linalg.pinv(X))
    enlarged = (y - fitted) / np.sqrt(1 - leverage)
    pool = enlarged - enlarged.mean()
    refits = [classical(X, fitted + rng.choice(pool, size=len(y))) for _ in range(B)]
    t = DataFrame([(refit.estimate - found.estimate) / refit.SE for refit in refits])
    low = found.estimate - t.quantile(0.975) * found.SE
    high = found.estimate - t.quantile(0.025) * found.SE
    return DataFrame({"low": low, "high": high})


by_hand = studentized(X, y, 3000, rng)
low, high = jk.ols(X, y).bootstrap("residual", 20_000, rng).confidence_interval(0.95, "studentized")
report.agree(by_hand.high - by_hand.low, high - low, "lengths, to 10%", tolerance=0.1)
by_hand.round(1)

# %% [markdown]
# The contest needs many thousands of intervals, so each gets only 199 resamples. One more value
# would be equally likely to fall in any of the 200 gaps around them, so it would fall beyond the
# fifth from an end 5 times in 200, or 2.5%. The package takes quantiles as NumPy does, putting the
# $k$th smallest of $B$ values at $(k-1)/(B-1)$. So to get the fifth values, and a true 95%, we ask
# it for a `LEVEL` of about 96%.

# %%
B, k = 199, 5
LEVEL = 1 - 2 * (k - 1) / (B - 1)


def bootstrap_interval(scheme: str, kind: str) -> Callable:
    """One form of the bootstrap, as a function from a fit to its (low, high)."""
    return lambda fit, rng: fit.bootstrap(scheme, B, rng).confidence_interval(LEVEL, kind)


forms = itertools.product(["residual", "pairs", "wild"], ["percentile", "bca", "studentized"])
bootstraps = {f"{scheme}, {kind}": bootstrap_interval(scheme, kind) for scheme, kind in forms}
others = {
    "classical": lambda fit, rng: fit.confidence_interval(),
    "jackknife": lambda fit, rng: fit.jackknife().confidence_interval(),
}

# %% [markdown]
# The classical interval has Student's $t$ with $n - 4$ degrees of freedom. The jackknife's is the
# usual interval for the mean of $n$ pseudovalues, with $n - 1$. One experiment keeps a design,
# takes its fit as the truth, draws new errors, and asks whether an interval covers.


# %%
def one_experiment(X: Array, truth: jk.LinearFit, interval: Callable) -> Array:
    """Whether the interval for each coefficient covers, in one new sample."""
    y = truth.fitted + rng.normal(0, np.sqrt(truth.mse), size=truth.n)
    low, high = interval(jk.ols(X, y), rng)
    return (low <= truth.params) & (truth.params <= high)


covers = [one_experiment(X, jk.ols(X, y), bootstraps["residual, percentile"]) for _ in range(200)]
Series(np.mean(covers, axis=0), beta.index).to_frame("coverage in 200 experiments").T

# %% [markdown]
# `jk.coverage` repeats that experiment for any methods that we give it, with three kinds of errors.
# They are *normal*; or *skewed*, from an exponential distribution; or normal with *unequal*
# variances, where the standard deviation grows fivefold from the most central row of the design to
# the most outlying. The paper's designs are random, so we draw a new one for every 50 experiments,
# and we average over the four coefficients. We also record each interval's median length, relative
# to the classical one. (`report.stream` makes a seed from a name, and `report.where` says which
# processors to use.)


# %%
def on_one_design(methods: dict, n: int, errors: str, seed: list) -> DataFrame:
    """Each method's coverage and relative length, in 50 experiments on one random design."""
    fit = jk.ols(*draw_sample(n, np.random.default_rng(seed)))
    found = jk.coverage(fit, errors, 50, seed, methods=methods, **report.where)
    classical_length = found.query("method == 'classical'").set_index("coefficient").length
    found["length"] /= found.coefficient.map(classical_length)
    return found.groupby("method", sort=False)[["coverage", "length"]].mean()


def contest(name: str, methods: dict, sizes: list, kinds: list, runs: int) -> DataFrame:
    """The means over designs, and the coverage's simulation error from its spread among them."""
    results = []
    for n, errors, design in itertools.product(sizes, kinds, range(max(runs // 50, 2))):
        seed = report.stream(f"{name}, n = {n}, design {design}")
        results.append(on_one_design(methods, n, errors, seed).assign(n=n, errors=errors))
    by_case = pd.concat(results).groupby(["method", "errors", "n"], sort=False)
    return by_case.mean().assign(error=by_case.coverage.sem())


# %% [markdown]
# First comes a small heat among the nine bootstraps, to find the best form of each.

# %%
heat = contest("heat", others | bootstraps, [10, 30], ["normal", "unequal"], samples // 2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table.
heat_shown = (
    heat.loc[list(bootstraps), ["coverage", "length"]].unstack(["errors", "n"]).sort_index(axis=1)
)
report.table(
    heat_shown.rename(columns="n = {}".format, level="n").rename_axis(
        index=None, columns=[None] * 3
    ),
    formats={
        (what, errors, f"n = {n}"): ".0%" if what == "coverage" else ".2f"
        for what, errors, n in heat_shown
    },
    name="heat",
    caption="The heat: coverage of nominal 95% intervals, and length over the classical interval's. Simulation "
    f"errors in a coverage are typically {100 * heat.error.median():.1f} points, and at most "
    f"{100 * heat.error.max():.1f}.",
)
overall = heat.coverage.groupby("method").mean()
for scheme in ("residual", "wild"):
    best = overall.filter(like=scheme).idxmax()
    report.expect(
        best == f"{scheme}, studentized", f"the {scheme} bootstrap covers best when studentized"
    )
report.expect(
    heat.length["pairs, studentized"].xs(10, level="n") > 2,
    "studentized pairs are very long at n = 10",
)
report.expect(
    overall["pairs, bca"] < overall["pairs, percentile"], "BCa does not improve on percentile pairs"
)
report.quote({"96%": LEVEL})
unstudentized = overall.filter(regex="(residual|wild), (bca|percentile)|pairs, bca")
report.expect(
    unstudentized < 0.94,
    "with few rows, most bootstrap intervals that are not studentized cover too little",
)

# %% [markdown]
# The residual and wild bootstraps are best when studentized. For pairs the choice is less clear:
# the studentized interval is the safest, but at $n = 10$ it is several times too long, so the
# percentile interval goes forward as well. The final is run on new designs, at all four of the
# paper's sizes.

# %%
best = ["residual, studentized", "wild, studentized", "pairs, studentized", "pairs, percentile"]
finalists = others | {name: bootstraps[name] for name in best}
final = contest("final", finalists, SAMPLE_SIZES, ["normal", "skewed", "unequal"], samples)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure and show the table.
KINDS = {"normal": "Normal errors", "skewed": "Skewed errors", "unequal": "Unequal variances"}
colours = [style.INK, style.BLUE, style.ORANGE, style.GREEN, style.PINK, style.YELLOW]
dashes = ["-", "-", "--", "--", ":", ":"]
curves = final.sort_index()
figure, axes = plt.subplots(2, 3, sharex=True, sharey="row", figsize=(style.WIDTH, 5.6))
for (top, bottom), (errors, title) in zip(axes.T, KINDS.items()):
    top.axhline(95, color=style.GREY, lw=0.8)
    for method, colour, marker, dash in zip(finalists, colours, style.MARKERS, dashes):
        look = {"color": colour, "marker": marker, "ls": dash, "ms": 4, "lw": 1.3}
        top.plot(range(4), 100 * curves.coverage[method, errors], label=method, **look)
        bottom.plot(range(4), curves.length[method, errors], **look)
    top.set_title(title)
    bottom.set(yscale="log", xticks=range(4), xticklabels=SAMPLE_SIZES, xlabel="Sample size n")
axes[1, 0].set_yticks([1, 1.25, 1.5, 2, 3, 4], ["1", "1.25", "1.5", "2", "3", "4"])
axes[1, 0].minorticks_off()
axes[0, 0].set_ylabel("Coverage (%)")
axes[1, 0].set_ylabel("Length over the classical one")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
report.figure(
    figure,
    name="contest",
    caption="The final. A good interval lies on the grey line above, and low in the panel below. With unequal "
    "variances the classical interval and the residual bootstrap do not improve as the sample grows.",
    alt="Six line charts. Most coverages lie near 95%; two fall below 91% when the variances are unequal.",
)
final_shown = final.drop(columns="error").unstack("n").swaplevel().loc[list(KINDS)]
report.table(
    final,
    shown=final_shown.rename(columns="n = {}".format, level="n").rename_axis(columns=[None, None]),
    formats={(what, f"n = {n}"): ".1%" if what == "coverage" else ".2f" for what, n in final_shown},
    flags=(final_shown < 0.925) & (final_shown.columns.get_level_values(0) == "coverage"),
    name="contest",
    caption="The same in numbers. A marked interval misses over one and a half times as often as it should. "
    f"Simulation errors in a coverage are typically {100 * final.error.median():.1f} points, and at "
    f"most {100 * final.error.max():.1f}.",
)

# %% [markdown]
# We say that an interval *holds its level* if it covers at least 92.5% of the time, so that it
# misses no more than one and a half times as often as it should.
#
# With **equal variances** the classical interval holds its level, even when the errors are skewed,
# and no rival is much shorter. The studentized residual bootstrap matches it from $n = 10$. The
# jackknife holds its level too, at the price of longer intervals in the smallest samples. (The
# price is less than its standard error suggested, since it has more degrees of freedom, and a
# median ignores the few samples in which that error is huge.)
#
# With **unequal variances** the classical interval and the residual bootstrap are too short, right
# up to $n = 100$. The jackknife and the studentized wild bootstrap hold their level from $n = 30$,
# with about the same length. At $n = 10$ both forms of the pairs bootstrap hold it. The studentized
# form pays with several times the length. The percentile form is about as long as the jackknife,
# but at $n = 30$ it sinks to within about a point of our line, and may fall below it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
covered, length = (final[what].unstack("method") for what in ("coverage", "length"))
equal, unequal = covered.drop("unequal", level="errors"), covered.loc["unequal"]
report.expect(
    equal.classical > 0.925, "with equal variances the classical interval holds its level"
)
report.expect(
    length.drop("unequal", level="errors") > 0.9, "with equal variances no interval is much shorter"
)
matches = (equal["residual, studentized"] - equal.classical).abs() < 0.025
report.expect(matches, "the studentized residual bootstrap matches the classical interval")
report.expect(
    equal.jackknife > 0.925, "with equal variances the jackknife holds its level from n = 10"
)
report.expect(
    1.05 < length.jackknife["normal", 10] < 1.4, "at n = 10 the jackknife's interval is longer"
)
too_short = unequal.loc[30:, ["classical", "residual, studentized"]] < 0.925
report.expect(
    too_short,
    "with unequal variances the classical interval and the residual bootstrap cover too little",
)
robust = unequal[["jackknife", "wild, studentized"]]
report.expect(
    robust.loc[30:] > 0.925,
    "with unequal variances the jackknife and the wild bootstrap hold their level from n = 30",
)
report.expect(
    unequal.filter(like="pairs").loc[10] > 0.925, "at n = 10 the pairs bootstrap holds its level"
)
over_jackknife = length.loc["unequal", 10] / length.jackknife["unequal", 10]
report.expect(over_jackknife["pairs, studentized"] > 2, "studentized pairs pay in length")
report.expect(over_jackknife["pairs, percentile"] < 1.25, "percentile pairs do not")
report.expect(0.91 < unequal["pairs, percentile"][30] < 0.94, "percentile pairs sink at n = 30")
report.expect(
    np.allclose(
        length.loc["unequal", "wild, studentized"], length.loc["unequal", "jackknife"], rtol=0.15
    ),
    "wild is as long as the jackknife",
)

# %% [markdown]
# Ten rows with unequal variances are the hardest case, and the one where designs differ most, so a
# dozen designs can flatter a method. Before we judge the jackknife and the wild bootstrap there, we
# try them on four times as many designs, beside the percentile pairs bootstrap.

# %%
contenders = others | {
    name: bootstraps[name] for name in ["wild, studentized", "pairs, percentile"]
}
hardest = contest("hardest", contenders, [10], ["unequal"], 4 * samples).droplevel(["errors", "n"])
hardest.rename(columns={"error": "simulation error"}).round(3)

# %% [markdown]
# This is the figure to trust, where it differs from the table above. The jackknife and the wild
# bootstrap beat the classical interval, but both fall a few points short of 95%. The percentile
# pairs bootstrap does not.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(hardest.coverage["pairs, percentile"] > 0.935, "percentile pairs do not fall short")
robust = hardest.coverage[["jackknife", "wild, studentized"]]
report.expect(robust > hardest.coverage.classical, "at n = 10 they beat the classical interval")
report.expect(robust.between(0.88, 0.935), "at n = 10 they fall a few points short")

# %% [markdown]
# ## Which conclusions stand
#
# The paper comments on its results in section 5, and concludes in section 6.
#
# | The paper says | We find |
# | --- | --- |
# | The jackknife can be relied on from $n = 50$ (section 6). | **Stands** for its standard errors, which run large in smaller samples. With the paper's errors, its intervals hold their level from $n = 10$. |
# | The bootstrap's MSE is smaller than that of least squares, and its standard errors become smaller than those of least squares as $B$ and $n$ increase (section 5). | **Partly.** Both are smaller, by $(n-4)/n$ and its square root, and so too small. But the gap does not depend on $B$, and it closes as $n$ grows. |
# | The biases are small, and fall as $n$ and $B$ grow (section 5). | **Stands.** Least squares has no bias here, so both methods are estimating zero. |
# | A larger $B$ gives less bias and the best results (section 6). | **Partly.** It reduces simulation noise, which is all that this "bias" is. It does not mend the standard errors. |
# | The bootstrap's histograms are close to normal (section 5; section 6 says so only for large $B$ and $n$). | **Stands**, even at $n = 10$. |
# | The jackknife's are too, especially from $n = 50$ (section 5). | **Does not stand** in our samples. Their excess kurtosis is about 2 from $n = 30$, and grows with $n$. We cannot see the paper's own figures. |
# | The two methods agree when $n$ and $B$ are large (section 6). | **Stands** for equal variances, the only case that the paper studies. |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.expect(accuracy.jackknife[100] - accuracy.bootstrap[100] < 0.05, "at n = 100 the two agree")
for method in ["jackknife", *study.BOOTSTRAPS]:
    size_of_bias = Series(
        [simulated[n][method, "bias"].abs().mean(axis=None) for n in SAMPLE_SIZES]
    )
    report.expect(size_of_bias.is_monotonic_decreasing, "the biases fall as n grows")

# %% [markdown]
# ## Things to try
#
# A change may move a result that this report pins. The notebook then says which one, and goes on.
#
# 1. Set `sigma = 2.0`, the paper's stated variance of 4. Its standard errors and mean squares then
#    fall far out in the plot of percentiles, while the ratios beside their neighbours hardly move.
# 2. Change `rng.choice(residuals, size=len(y))` to `rng.choice(residuals, size=len(y)) / 0.77` in
#    `bootstrap`. Its standard errors for our sample of ten then agree with the classical ones.
# 3. Change `bootstraps["residual, percentile"]` to `bootstraps["residual, studentized"]`, and watch
#    the coverage in 200 experiments rise.
#
# ## The tally
#
# The last column says how sharp these checks are. We planted errors in the printed numbers, one at
# a time, and counted how often some verdict changed.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
