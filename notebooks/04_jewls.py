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
# # JEWLS: jackknifing estimated weighted least squares
#
# An experiment has a few replications at each design point, and their variances differ. Weighting
# by the *estimated* variances should help, but are the confidence intervals then honest, and does
# the jackknife make them so?
#
# > J. P. C. Kleijnen, P. C. A. Karremans, W. K. Oortwijn and W. J. H. van Groenendaal (1987),
# > Jackknifing estimated weighted least squares: JEWLS. *Communications in Statistics, Theory and
# > Methods* 16(3), 747–764.
#
# The paper answers with 1,296 tests, each from 150 simulated experiments, and prints only an
# asterisk where a test rejects. We redo those, and then measure the error rates behind them with
# 21,000 experiments per situation.
#
# **What we found.**
#
# - Every legible cell, and every block's count of asterisks, is consistent with our simulation.
# - With normal errors JEWLS holds its level from 9 replications, as the paper says. But so, within
#   about a point, does plain EWLS, which the paper holds to need many more.
# - Skewed errors bias the **intercept**. With exponential errors, 4 replications and equal
#   variances, its nominal 5% error rate is 24% for EWLS and 13% for JEWLS. The slopes hardly
#   suffer.
# - In that same situation ordinary least squares, with variances from the replications, errs a
#   cautious 2% of the time. Weighting pays mainly when the variances differ a great deal.

# %% tags=["parameters"]
seed = 1
runs = 21_000  # per situation
scheduler = ""  # a Dask scheduler's address, to run on a cluster

# %%
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from scipy import stats

import jkpaper as jk
from jkpaper.papers import kleijnen1987 as paper
from jkpaper.papers.kleijnen1987 import ERRORS, METHODS, SITUATIONS, Situation
from jkpaper.report import style
from jkpaper.report.markup import Cell
from jkpaper.report.notebook import Report

report = Report("04_jewls", paper="kleijnen1987", seed=seed, runs=runs, scheduler=scheduler)
audit = report.audit

# %% [markdown]
# ## The method
#
# There are $n$ design points, the rows of $X$, each run $m$ times. Point $i$ has a mean
# $\overline{y}_i$ and a sample variance $s_i^2$. With $D$ the diagonal matrix of the $s_i^2 / m$,
# estimated weighted least squares (**EWLS**) is
#
# $$\tilde\beta = (X^T D^{-1} X)^{-1} X^T D^{-1} \overline{y} , \tag{2.5}$$
#
# and if the weights were known its covariance would be
#
# $$(X^T D^{-1} X)^{-1} . \tag{2.6}$$
#
# That ignores the noise in the weights. The jackknife (**JEWLS**) takes it in: delete replication
# $j$ at every point, estimate the means *and the weights* again, and get $\tilde\beta_{-j}$. (This
# is the paper's (2.9), which lacks the inverse on $D$.) The pseudovalues
#
# $$J_j = m \tilde\beta - (m-1) \tilde\beta_{-j} \tag{2.10}$$
#
# are then treated as a sample of size $m$, with mean $\overline{J}$ and standard deviation $s_J$:
#
# $$\frac{\overline{J} - \beta}{s_J / \sqrt{m}} \approx t_{m-1} . \tag{2.12}$$
#
# The paper gives EWLS the same $m-1$ degrees of freedom. It also tries a cheaper jackknife with
# two pseudovalues, which we call **halves**. It deletes the first $m/2$ replications, rounded down
# if $m$ is odd, and then, we assume, all the others. As a baseline we add **OLS**: unweighted least
# squares on the means, with its variance from the $s_i^2$ and again $m-1$ degrees of freedom.

# %% [markdown]
# ## Table 1: one experiment
#
# Here is a $2^2$ design with four replications, true coefficients (1, 1, 1), and variances 1, 4, 8
# and 11.38.

# %%
example = Situation("normal", case=2, m=4, h=10)
X = pd.DataFrame(example.design, range(1, 5), ["β0", "β1", "β2"])
Y = pd.DataFrame(
    example.draw(np.random.default_rng(seed), 1)[..., 0].round(1), X.index, range(1, 5)
)
variances = Y.var(axis=1)
layout = pd.concat(
    [X.iloc[:, 1:].set_axis(["x1", "x2"], axis=1).astype(int), Y.add_prefix("y")], axis=1
)
layout = layout.assign(
    mean=Y.mean(axis=1), variance=variances, weight=1 / variances / (1 / variances).sum()
)
report.table(
    layout.rename_axis("point"),
    formats=dict.fromkeys(layout, ".1f") | {"mean": ".3f", "variance": ".2f", "weight": ".0%"},
    name="table_1",
    exhibit="Table 1",
    caption="The paper's layout, filled with one simulated experiment.",
)

# %% [markdown]
# Deleting a column of responses changes the weights as well as the means. The four pseudovalues
# then give an ordinary $t$ interval.

# %%
fit = jk.ewls(X, Y)
jack = fit.jackknife()
steps = pd.concat(
    [jack.replicates.rename("without y{}".format), jack.pseudovalues.rename("J{}".format)]
)
steps.loc["EWLS estimate"], steps.loc["EWLS standard error"] = fit.params, fit.standard_error
steps.loc["JEWLS estimate"], steps.loc["JEWLS standard error"] = jack.corrected, jack.standard_error
report.table(steps, name="worked_example", caption="From the deletions to the two answers.")

# %% [markdown]
# The study below runs this same arithmetic on a thousand experiments at a time.

# %%
batch = np.array(paper.estimates(example.design, Y.to_numpy()[..., None]))[..., 0]
halves = fit.jackknife("halves")
one_by_one = [
    [fit.params, jack.corrected, halves.corrected],
    [fit.standard_error, jack.standard_error, halves.standard_error],
]
report.expect(np.allclose(batch[:, :3], one_by_one), "the study's arithmetic is that of jk.ewls")

# %% [markdown]
# ## The inputs
#
# There are 90 situations: two designs (case 1 is $2^3$ with four coefficients, case 2 is $2^2$ with
# three), 4, 9 or 25 replications, five error distributions, and three degrees of heterogeneity,
#
# $$H = (\max \sigma_i^2 - \min \sigma_i^2) / \min \sigma_i^2 . \tag{3.1}$$
#
# "Erlang 10" is a sum of ten exponentials. All errors are shifted and scaled to mean 0 and variance
# $\sigma_i^2$. We read "13,4" among the true coefficients as 13.4; no error rate depends on them.
#
# ### The variances for H = 1455
#
# The paper's list for eight design points begins "93, 228.38" and does not give its own $H$. If
# that is one number, 93,228.38, then an eighth variance is lost, and $H$ says that it is 64.


# %%
def heterogeneity(variances: tuple) -> float:
    return max(variances) / min(variances) - 1


as_listed = (93, 228.38, *paper.VARIANCES[1, 1455][2:])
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
    caption=f"The stated inputs. With our reading the marked H is {read['H, case 1, extreme']:.1f}.",
)

# %% [markdown]
# ### The lognormal's mean
#
# A lognormal's skewness is $3c + c^3$, where $c$ is its standard deviation over its mean. The paper
# prints average skewnesses but no mean. One mean, 5, gives all of them. It also confirms that
# the split variance is one number, since the list as printed yields a very different value.


# %%
def skewness(variances: tuple, mean: float) -> float:
    c = np.sqrt(variances) / mean
    return (3 * c + c**3).mean()


skews = pd.DataFrame(
    {
        f"mean {mean}": {
            f"case {c}, H={h}": skewness(v, mean) for (c, h), v in paper.VARIANCES.items()
        }
        for mean in (4, 5, 6)
    }
)
audit.check("Table 2 skewness", skews["mean 5"])
skews.insert(0, "printed", audit.text("Table 2 skewness")["value"])
report.table(
    skews,
    formats=".4f",
    flags=np.tile(skews.columns == "mean 5", (len(skews), 1)),
    name="lognormal_mean",
    caption="Average skewness under three means. With the variances as listed and a mean of 5, "
    f"the third row would be {skewness(as_listed, 5):,.0f}.",
)

# %% [markdown]
# ## What an asterisk means
#
# In each situation the paper counts how often a coefficient's interval misses, in 150 experiments,
# at $\alpha$ = 10%, 5% and 1%. It then tests the miss rate against $\alpha$ by the normal
# approximation: two-sided ($H_0$) and one-sided ($H_0'$, against too many misses). Each of the $Q$
# coefficients is tested at $0.05/Q$, and a cell gets an asterisk if any of them rejects.

# %%
ALPHAS, PAPER_RUNS = np.array([0.10, 0.05, 0.01]), 150


def rejects(misses: np.ndarray, q: int) -> np.ndarray:
    """From counts of misses (..., alpha) to rejections (..., alpha, hypothesis)."""
    z = (misses / PAPER_RUNS - ALPHAS) / np.sqrt(ALPHAS * (1 - ALPHAS) / PAPER_RUNS)
    return np.stack([np.abs(z) > stats.norm.isf(0.025 / q), z > stats.norm.isf(0.05 / q)], axis=-1)


fewest = rejects(np.arange(PAPER_RUNS + 1)[:, None], 4)[:, 1, 1].argmax()
power = {rate: stats.binom.sf(fewest - 1, PAPER_RUNS, rate) for rate in (0.07, 0.10)}
report.say(f"""
    These are blunt tests. In case 1 at 5%, $H_0'$ needs {fewest} misses in 150. A coefficient
    whose true rate is 7% is caught {power[0.07]:.0%} of the time, and one at 10%, twice the nominal
    rate, {power[0.10]:.0%} of the time. So a blank does not mean that an interval is right.""")

# %% [markdown]
# We now run every situation twice: 150 times, as the paper did, and then at full size. Besides each
# method's misses, we tally which coefficients miss *together*,
# since that decides the chance of an asterisk.


# %%
def experiment(situation: Situation, rng: np.random.Generator, size: int) -> dict:
    estimates, errors = paper.estimates(situation.design, situation.draw(rng, size))
    df = np.array([situation.m - 1, situation.m - 1, 1, situation.m - 1])
    critical = stats.t.isf(ALPHAS / 2, df[:, None])
    ratios = np.abs(estimates - situation.beta[:, None]) / errors
    misses = ratios[:, :, None] > critical[:, None, :, None]  # method, coefficient, alpha, run
    patterns = 4 ** np.arange(len(situation.beta)) @ misses.sum(axis=2)
    return {
        "miss": np.moveaxis(misses, -1, 0),
        "log length": np.moveaxis(np.log(2 * critical[:, 1, None, None] * errors), -1, 0),
        **{method: Counter(codes.tolist()) for method, codes in zip(METHODS[:3], patterns)},
    }


rerun = report.simulate(experiment, SITUATIONS, PAPER_RUNS, 0)
study = report.simulate(experiment, SITUATIONS, runs, 1)

# %% [markdown]
# From the large study we can replay the paper's small one as often as we like, by drawing 150 of
# its patterns at a time.

# %%
replay_rng, REPLAYS = np.random.default_rng([seed, 2]), 1000


def replay(tally: Counter, q: int, replays: int = REPLAYS) -> np.ndarray:
    """The asterisks (replay, alpha, hypothesis) that studies of 150 runs would give."""
    codes, counts = np.array(tally.most_common()).T
    missed = (codes[:, None] // 4 ** np.arange(q) % 4)[..., None] > np.arange(len(ALPHAS))
    drawn = replay_rng.multinomial(PAPER_RUNS, counts / counts.sum(), replays)
    return rejects(np.tensordot(drawn.astype(float), missed, 1), q).any(axis=1)


@cache
def replayed(situation: Situation, method: str) -> np.ndarray:
    return replay(study[situation][method], len(situation.beta))


# %% [markdown]
# A printed cell is `consistent` unless what it shows is too improbable, at 5% over all 1,296 cells.
# So small a chance needs more than replays. We bound it from above with exact binomial tails: an
# asterisk needs some coefficient to reject, and a blank needs every one not to.

# %%
TABLES = {"Table 2": ("EWLS", "JEWLS"), "Table 3": ("EWLS", "halves")}
printed = {table: audit.numbers(table) for table in TABLES}
CELLS = sum(table.size for table in printed.values())


@cache
def chance_bounds(situation: Situation, method: str) -> np.ndarray:
    """Upper bounds on the chances of a blank and of an asterisk: (2, alpha, hypothesis)."""
    rates = study[situation]["miss"].mean[METHODS.index(method)]
    counts = np.arange(PAPER_RUNS + 1)[:, None]
    each = np.einsum(
        "qka,kah->qah",
        stats.binom.pmf(counts, PAPER_RUNS, rates[:, None]),
        rejects(counts, len(rates)),
    )
    return np.array([(1 - each).min(axis=0), each.sum(axis=0)])


def in_shape(table: str, cell: Callable, block: str = "", assume: str = "") -> pd.DataFrame:
    """cell(situation, method) laid out like a table, or like one block under other errors."""
    lines = {
        s.label: np.stack(
            [cell(replace(s, errors=assume or s.errors), m) for m in TABLES[table]], 1
        ).ravel()
        for s in SITUATIONS
        if s.label in printed[table].index and block in ("", s.errors)
    }
    return pd.DataFrame(lines, printed[table].columns).T


def p_values(table: str, **which: str) -> pd.DataFrame:
    blank, star = (
        in_shape(table, lambda s, m, k=k: chance_bounds(s, m)[k], **which) for k in (0, 1)
    )
    shown = printed[table].loc[blank.index]
    return star.where(shown == 1, blank).where(shown.notna())


chances = {table: in_shape(table, lambda s, m: replayed(s, m).mean(axis=0)) for table in TABLES}
for table in TABLES:
    audit.check(table, chances[table], p_value=p_values(table), comparisons=CELLS)

# %% [markdown]
# ## Table 2: the asterisks
#
# Each block below has the printed table on the left and our rerun of the paper's protocol on the
# right. Under each printed cell is its chance of an asterisk, in percent. Two honest runs of 150
# need not agree, so compare both with the chances. A cell is marked where what is printed had a
# chance below 10%. E is EWLS, J is JEWLS, and 2 and 1 are the two-sided and one-sided tests.
#
# The printed cells are model-transcribed from two scans. A "?" is a cell that they do not settle;
# we never chose a reading by what the simulation expects.


# %%
def rerun_stars(situation: Situation, method: str) -> np.ndarray:
    misses = (PAPER_RUNS * rerun[situation]["miss"].mean[METHODS.index(method)]).round()
    return rejects(misses, len(situation.beta)).any(axis=0)


def block(table: str, errors: str) -> dict:
    ours = in_shape(table, rerun_stars, errors)
    theirs, chance = printed[table].loc[ours.index], chances[table].loc[ours.index]

    def cell(star: float, p: float) -> Cell:
        text = "?" if np.isnan(star) else "∗" if star else "·"
        return Cell(text, f"{100 * p:.0f}", "flag" if text != "?" and abs(star - p) > 0.9 else "")

    left = pd.DataFrame(
        np.frompyfunc(cell, 2, 1)(theirs.to_numpy(), chance.to_numpy()), ours.index, ours.columns
    )
    shown = pd.concat([left, ours.map(lambda star: "∗" if star else "·")], axis=1)
    shown.columns = pd.MultiIndex.from_product(
        [["printed", "our rerun"], ["10%", "5%", "1%"], ["E", "J"], ["2", "1"]]
    )
    shown.insert(12, (" ", " ", " ", " "), "|")
    lines = [(s.case, s.m, s.h) for s in SITUATIONS if s.errors == errors]
    shown.index = pd.MultiIndex.from_tuples(lines, names=["case", "m", "H"])
    values = pd.concat({"printed": theirs, "rerun": ours.astype(int), "chance": chance}, axis=1)
    return {"values": values, "shown": shown}


report.table(
    **block("Table 2", "normal"),
    name="table_2_normal",
    exhibit="Table 2, normal errors",
    caption="Asterisks are scarce, and gather at m = 4 and α = 10%.",
)

# %%
report.table(
    **block("Table 2", "Erlang 10"),
    name="table_2_erlang_10",
    exhibit="Table 2, Erlang 10",
    caption="Skewness 0.63. Both scans lose the alignment of three rows' last columns.",
)

# %%
report.table(
    **block("Table 2", "Erlang 5"),
    name="table_2_erlang_5",
    exhibit="Table 2, Erlang 5",
    caption="Skewness 0.89. Many cells are near a toss-up, so two runs differ most here.",
)

# %%
report.table(
    **block("Table 2", "exponential"),
    name="table_2_exponential",
    exhibit="Table 2, exponential errors",
    caption="Skewness 2. EWLS fails nearly everywhere, and JEWLS recovers in case 1 at m = 25.",
)

# %%
report.table(
    **block("Table 2", "lognormal"),
    name="table_2_lognormal",
    exhibit="Table 2, lognormal errors",
    caption="Here the skewness grows with the variance, so the table is all or nothing in H.",
)

# %% [markdown]
# ## Table 3: two pseudovalues
#
# This table uses the same responses as Table 2's normal block, in the paper and in our rerun, so
# the EWLS columns repeat.

# %%
report.table(
    **block("Table 3", "normal"),
    name="table_3",
    exhibit="Table 3",
    caption="Normal errors, with J now the jackknife of two halves.",
)

# %% [markdown]
# ## Does the comparison have power?
#
# One cell is a weak test, so we also count each block's asterisks, over its legible cells, and
# place that count among the replays.


# %%
def count_test(table: str, errors: str, side: int, assume: str = "") -> dict:
    totals, seen, ours = np.zeros(REPLAYS), 0, 0
    for s in (s for s in SITUATIONS if s.errors == errors):
        stars = printed[table].loc[s.label].to_numpy().reshape(3, 2, 2)[:, side]
        legible, method = ~np.isnan(stars), TABLES[table][side]
        totals += replayed(replace(s, errors=assume or errors), method)[:, legible].sum(axis=1)
        seen, ours = seen + int(stars[legible].sum()), ours + rerun_stars(s, method)[legible].sum()
    p = min(1.0, 2 * min((totals <= seen).mean(), (totals >= seen).mean()))
    return {
        "printed": seen,
        "our rerun": ours,
        "expected": totals.mean(),
        "sd": totals.std(),
        "p": p,
    }


tests = {
    (e, TABLES["Table 2"][side]): count_test("Table 2", e, side) for e in ERRORS for side in (0, 1)
}
tests["normal", "halves"] = count_test("Table 3", "normal", 1)
counts = pd.DataFrame(tests).T.loc[list(ERRORS)]
report.expect(counts["p"] > 0.05 / len(counts), "every block's count is consistent")
report.table(
    counts,
    formats={"printed": ".0f", "our rerun": ".0f", "expected": ".1f", "sd": ".1f"},
    name="star_counts",
    caption="Asterisks per block. The Erlang 10 block has fewer than expected, but no "
    "count is far enough out to matter among 11.",
)

# %% [markdown]
# Would a wrong model be caught? We judge each printed block under each of the five distributions.


# %%
def verdict(errors: str, assume: str) -> Cell:
    bad_cells = (p_values("Table 2", block=errors, assume=assume) < 0.05 / CELLS).sum().sum()
    bad_counts = sum(
        count_test("Table 2", errors, side, assume)["p"] < 0.05 / len(counts) for side in (0, 1)
    )
    if bad_cells or bad_counts:
        return Cell("rejected", f"{bad_cells} cells, {bad_counts} counts", "flag")
    return Cell("passes")


trials = pd.DataFrame({assume: {e: verdict(e, assume) for e in ERRORS} for assume in ERRORS})
outcomes = trials.map(lambda cell: cell.text)
report.expect(np.diag(outcomes) == "passes", "each block passes under its own errors")
report.expect(
    outcomes.loc["exponential"].drop("exponential") == "rejected", "wrong models are rejected"
)
report.table(
    outcomes,
    shown=trials.rename_axis(index="printed block", columns="assumed errors"),
    name="power",
    caption="The exponential block is rejected under every other distribution. Only the mildly "
    "skewed neighbours cannot always be told apart.",
)

# %% [markdown]
# ## Beyond the paper: the error rates
#
# Now the numbers that the asterisks stand for. The saved table has every situation, method,
# coefficient and $\alpha$, each with its Monte Carlo standard error. Here is one slice.

# %%
names = ["errors", "case", "m", "H", "method", "coefficient", "alpha"]
rates = pd.DataFrame(
    [
        (
            s.errors,
            s.case,
            s.m,
            s.h,
            METHODS[k],
            f"β{q}",
            ALPHAS[a],
            rate,
            found["miss"].standard_error[k, q, a],
        )
        for s, found in study.items()
        for (k, q, a), rate in np.ndenumerate(found["miss"].mean)
    ],
    columns=[*names, "rate", "standard error"],
)
at_5 = rates.query("alpha == 0.05")
first = at_5.query("case == 1 and m == 4 and H == 0 and coefficient in ['β0', 'β1']")
cells = first.assign(
    cell=[
        Cell(f"{r:.1%}", f"± {e:.2%}", "flag" * (r > 0.075))
        for r, e in zip(first["rate"], first["standard error"])
    ]
)
report.table(
    rates.set_index(names),
    shown=cells.pivot(index="errors", columns=["coefficient", "method"], values="cell")
    .loc[list(ERRORS), ["β0", "β1"]]
    .rename(columns={"β0": "intercept", "β1": "first slope"})
    .rename_axis(index=None, columns=[None, None]),
    name="error_rates",
    caption="True error rates of nominal 5% intervals, with standard errors, in case 1 with m = 4 "
    "and equal variances. Rates above 7.5% are marked.",
)

# %%
worst = at_5.groupby(["method", "case", "m", "H", "errors"])["rate"].max().unstack()[list(ERRORS)]
bands = BoundaryNorm([0, 4, 6, 7.5, 10, 20, 100], 6)
shades = ListedColormap(["#CFE5F2", "#FFFFFF", "#FDE6CE", "#FDB97D", "#E9690F", "#8C2D04"])
figure, axes = plt.subplots(1, 3, sharey=True, figsize=(style.WIDTH, 6.4))
for ax, method in zip(axes, ["EWLS", "JEWLS", "OLS"]):
    percent = 100 * worst.loc[method].to_numpy()
    image = ax.imshow(percent, cmap=shades, norm=bands, aspect="auto")
    for (row, column), value in np.ndenumerate(percent):
        colour = "white" if value > 20 else "black"
        ax.text(
            column,
            row,
            f"{value:.0f}",
            ha="center",
            va="center",
            size=8,
            color=colour,
            in_layout=False,
        )
    ax.hlines(np.arange(2.5, 17, 3), -0.5, 4.5, style.GREY, lw=[0.4, 0.4, 1.5, 0.4, 0.4])
    ax.set_xticks(range(5), ERRORS, rotation=40, ha="right")
    ax.set_title(method)
axes[0].set_yticks(range(18), [f"case {c}, m = {m}, H = {h}" for c, m, h in worst.loc["OLS"].index])
figure.colorbar(
    image, ax=axes, shrink=0.6, format="%g", label="Error rate of the worst coefficient (%)"
)
report.figure(
    figure,
    name="level_map",
    caption="All 90 situations at a nominal 5%. White is on target, blue is cautious and orange "
    "is too bold. JEWLS lightens the skewed columns without clearing them.",
    alt="Three heat maps of error rates. EWLS is darkest under exponential and lognormal errors.",
)

# %% [markdown]
# Unless the variances are extreme, the damage is to the intercept.

# %%
LOOK = {
    m: {"color": c, "marker": k}
    for m, c, k in zip(METHODS, [style.ORANGE, style.BLUE, style.PINK, style.GREEN], "osD^")
}
moderate = at_5.query("case == 1 and H == 10").assign(slope=lambda t: t.coefficient != "β0")
curves = 100 * moderate.groupby(["slope", "errors", "method", "m"])["rate"].mean()
excess = curves[False, "exponential"].unstack() - 5
report.expect(excess.loc["JEWLS"] < 0.5 * excess.loc["EWLS"], "the jackknife halves the excess")
report.expect(curves[True].max() < curves[False].max() / 2, "the slopes suffer far less")
figure, axes = plt.subplots(2, 5, sharex=True, sharey=True, figsize=(style.WIDTH, 4.2))
for (slope, column), ax in np.ndenumerate(axes):
    ax.axhline(5, color=style.GREY, lw=0.8, ls=":")
    for method in ("EWLS", "JEWLS", "OLS"):
        ax.plot(
            ["4", "9", "25"],
            curves[bool(slope), ERRORS[column], method],
            label=method,
            **LOOK[method],
        )
    ax.set(title="" if slope else ERRORS[column], ylim=(0, 29), xlim=(-0.3, 2.3))
axes[0, 0].set(ylabel="Intercept:\nerror rate (%)")
axes[1, 0].set(ylabel="Slopes:\nerror rate (%)")
figure.supxlabel("Replications m")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
report.figure(
    figure,
    name="error_rates",
    caption="Case 1 with H = 10.83, at a nominal 5% (dotted). Skewness hurts the intercept, and "
    "more replications cure EWLS only slowly. The jackknife removes over half of the excess.",
    alt="Ten small line charts. EWLS's intercept error rate passes 25% with exponential errors.",
)

# %% [markdown]
# ### Why skewness hurts the intercept
#
# In a right-skewed sample a low mean goes with a low variance, so the points that happen to fall
# low get the most weight. Every point is pulled the same way. In a slope, a contrast between
# points, those pulls cancel. In the intercept they add up.

# %%
skewed = Situation("exponential", case=1, m=4, h=0)
responses = skewed.draw(np.random.default_rng([seed, 3]), 20_000)
errors = paper.estimates(skewed.design, responses)[0] - skewed.beta[:, None]
one_point = responses[0, :, :600] - skewed.design[0] @ skewed.beta

figure, axes = plt.subplots(1, 3, figsize=(style.WIDTH, 3))
axes[0].semilogy(
    one_point.mean(axis=0), 1 / one_point.var(axis=0, ddof=1), ".", ms=3, color=style.GREY
)
axes[0].set(xlabel="Error in a point's mean", ylabel="Its weight, 1 / s²")
for ax, q, label in zip(axes[1:], (0, 1), ("the intercept", "a slope")):
    for method, dashes in {"EWLS": "-", "JEWLS": "--", "OLS": ":"}.items():
        density, edges = np.histogram(
            errors[METHODS.index(method), q], np.linspace(-1.2, 1.2, 41), density=True
        )
        ax.plot(
            (edges[1:] + edges[:-1]) / 2, density, dashes, color=LOOK[method]["color"], label=method
        )
    ax.axvline(0, color=style.PALE, zorder=0)
    ax.set(xlabel=f"Error in {label}", ylabel="Density", ylim=(0, 2.7))
figure.legend(*axes[1].get_legend_handles_labels(), loc="outside upper right", ncols=3)
bias = errors.mean(axis=2)
report.expect(
    [bias[0, 0] < bias[1, 0] < -0.05, *(np.abs(bias[:, 1]) < 0.02)], "only the intercept is biased"
)
report.figure(
    figure,
    name="skewness",
    caption=f"Exponential errors of variance 1, m = 4. Low means get high weights, so the EWLS "
    f"intercept is off by {bias[0, 0]:.2f} on average and JEWLS's by {bias[1, 0]:.2f}. The slope "
    "is unbiased.",
    alt="A falling scatter of weight against mean, then densities shifted left for the intercept "
    "and centred for the slope.",
)

# %% [markdown]
# ### The lengths of the intervals
#
# The paper mentions lengths and shows none. We use geometric means over runs and coefficients.

# %%
log_lengths = {
    (s.errors, s.case, s.m, s.h): found["log length"].mean.mean(axis=1)
    for s, found in study.items()
}
lengths = np.exp(pd.DataFrame(log_lengths, METHODS).T).rename_axis(names[:4]).sort_index()
relative = lengths.div(lengths["OLS"], axis=0).drop(columns="OLS")
report.table(
    lengths,
    shown=relative.loc["normal", 1].unstack("m"),
    formats=".2f",
    name="lengths",
    caption="Length of the 95% interval over that of OLS, in case 1 with normal errors. The saved "
    "table has the lengths themselves for all situations.",
)

# %% [markdown]
# ### How much does the order of the variances matter?
#
# We do not know where the 64 stood in the list, nor the order of the design's rows. We assume that
# it came first, and that the rows are in standard order. Here are its seven other places and eight
# random orders, at $m = 4$.

# %%
shuffler = np.random.default_rng([seed, 4])
orders = [(*range(1, k + 1), 0, *range(k + 1, 8)) for k in range(8)]
orders += [tuple(shuffler.permutation(8).tolist()) for _ in range(8)]
variants = [
    Situation(e, 1, 4, 1455, order)
    for e in ("normal", "exponential", "lognormal")
    for order in orders
]
effects = pd.DataFrame(
    {
        "errors": s.errors,
        "method": method,
        "intercept": 100 * found["miss"].mean[k, 0, 1],
        "worst slope": 100 * found["miss"].mean[k, 1:, 1].max(),
        "asterisks of 6": replay(found[method], 4, 200).sum(axis=(1, 2)).mean(),
    }
    for s, found in report.simulate(experiment, variants, max(runs // 5, 2), 5).items()
    for k, method in enumerate(METHODS[:2])
)
spans = effects.groupby(["errors", "method"], sort=False).agg(["first", "min", "max"])
report.table(
    spans.rename(columns={"first": "assumed"}),
    formats=".1f",
    name="variance_order",
    caption="Error rates in percent at a nominal 5%, and the expected asterisks in the row, over 16 "
    "orders. The ranges include simulation noise of about a point.",
)

# %% [markdown]
# The order matters for EWLS, where it decides how the damage is shared among the coefficients, and
# can move a row by a couple of asterisks. It does not change the picture: under every order the
# intercept fares far worse with skewed errors than with normal ones, and JEWLS then does better
# than EWLS.

# %%
by_order = effects.set_index(["errors", "method"])["intercept"].sort_index()
for kind in ("exponential", "lognormal"):
    ewls, jewls = (by_order[kind, method].to_numpy() for method in ("EWLS", "JEWLS"))
    report.expect(
        ewls > 2 * by_order["normal", "EWLS"].to_numpy(), f"{kind} errors hurt in any order"
    )
    report.expect(jewls < ewls, f"with {kind} errors JEWLS is better in any order")

# %% [markdown]
# ## Which conclusions stand


# %%
def span(method: str, where: str, alpha: float = 0.05) -> np.ndarray:
    chosen = rates.query(f"method == '{method}' and alpha == {alpha} and {where}")["rate"]
    return np.array([chosen.min(), chosen.max()])


def words(method: str, where: str, alpha: float = 0.05) -> str:
    return "{:.1%} to {:.1%}".format(*span(method, where, alpha))


normal, few = "errors == 'normal' and m > 4", "errors == 'normal' and m == 4 and case == 1"
exponential = "errors == 'exponential'"
gaps = at_5.query("errors != 'normal'").pivot(
    index=[*names[:4], "coefficient"], columns="method", values="rate"
)
closer = (
    ((gaps["JEWLS"] - 0.05).abs() < (gaps["EWLS"] - 0.05).abs())
    .groupby(lambda key: key[4] == "β0")
    .mean()
)
trend = worst.loc["JEWLS"].mean().iloc[:4]
longer = (lengths["halves"] / lengths["JEWLS"]).loc["normal"]

report.expect(
    [np.abs(span(m, normal) - 0.05) < 0.015 for m in ("EWLS", "JEWLS")], "both hold their level"
)
report.expect(
    [span("JEWLS", few)[1] > 0.055, span("EWLS", few, 0.1)[1] > 0.12], "m = 4 is a little bold"
)
report.expect([trend.is_monotonic_increasing, closer.min() > 0.5, closer.max() < 1], "skewness")
report.expect(
    [longer.min() > 2, span("halves", exponential)[1] < span("JEWLS", exponential)[1]], "halves"
)
report.say(f"""
    Rates are for nominal 5% intervals, over all coefficients, unless stated.

    | The paper concludes | Verdict | Evidence |
    | --- | --- | --- |
    | With normal errors JEWLS is excellent beyond 4 replications. | **Supported** | Its rates are \
    {words("JEWLS", normal)}. |
    | At m = 4 in case 1 it errs on the bold side. | **Supported** | Slightly: \
    {words("JEWLS", few)}. |
    | With normal errors EWLS is valid only with many replications. | **Partly** | Nine are enough: from m = 9 \
    its rates are {words("EWLS", normal)}. At m = 4 in case 1 they are {words("EWLS", few)}, \
    though {words("EWLS", few, 0.1)} at a nominal 10%. |
    | JEWLS gets worse as the skewness grows. | **Supported** | Its worst coefficient averages \
    {", ".join(f"{rate:.1%}" for rate in trend)} from normal to exponential errors. |
    | JEWLS gives better intervals than EWLS. | **Partly** | With skewed errors it is nearer 5% for \
    {closer[True]:.0%} of the intercepts and {closer[False]:.0%} of the slopes. With normal errors \
    there is little to gain. |
    | Under severe skewness it is better, but not good enough. | **Supported** | Exponential errors: \
    up to {span("JEWLS", exponential)[1]:.0%}, against {span("EWLS", exponential)[1]:.0%}. |
    | Two pseudovalues give longer intervals. | **Supported** | {longer.min():.1f} to \
    {longer.max():.1f} times as long. |
    | They are no more valid for it. | **Partly** | True with normal errors, the case it shows: \
    {words("halves", "errors == 'normal'")}. With exponential errors they stay within \
    {span("halves", exponential)[1]:.0%}. |
    """)

# %% [markdown]
# ## Advice, if you have m replications
#
# 1. **Look at the replications first.** If they are skewed, transform the response or use OLS.
#    Estimated weights bias the intercept, and so every predicted mean, and the jackknife removes
#    only part of that. With extreme skewness no method here holds its level.
# 2. **If the variances are within about tenfold of each other, use OLS** with variances from the
#    replications. JEWLS would shorten the intervals by about a tenth at best. EWLS's are
#    shorter, but it is the method that skewness hurts most.
# 3. **If they differ far more and the errors are roughly symmetric, weight.** The intervals can be
#    less than half as long. From 9 replications EWLS and JEWLS both hold their level, and JEWLS is
#    the safer if some skewness remains.
# 4. **With 4 replications**, even of normal errors, a 95% interval may cover only 92%.
# 5. **Do not use two halves.** They save a few fits and about triple the length.
#
# `jkpaper analyze FILE FORMULA --jewls` gives EWLS, JEWLS and OLS for your own experiment.

# %%
by_h = relative.loc["normal", "JEWLS"]
report.expect(
    [by_h.xs(10, level="H").min() > 0.85, by_h.xs(1455, level="H").max() < 0.5], "lengths"
)
report.expect(
    worst.xs(1455, level="H")["lognormal"].drop("halves") > 0.2, "extreme skewness defeats all"
)
report.quote({"92%": 1 - worst.loc[["EWLS", "JEWLS"], :, 4]["normal"].max()}, within=0.01)
headline = first.query("errors == 'exponential' and coefficient == 'β0'").set_index("method")[
    "rate"
]
report.quote(
    {"24%": headline["EWLS"], "13%": headline["JEWLS"], "2%": headline["OLS"]}, within=0.006
)
report.quote({"1,296": CELLS, "90": len(SITUATIONS), "21,000": runs})
report.finish()
