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
# # Four papers on the jackknife: an overview
#
# How far can the jackknife be trusted in regression, and how far can the papers that say so? We
# recomputed what four of them print, reran their simulations at many times the size, and then asked
# which of their conclusions hold.
#
# | Report | Paper | Question |
# | --- | --- | --- |
# | [Blood pressure and age](01_sbp_age.ipynb) | Akpos, Bekesuoyeibo and Okenwe | What does the jackknife say about a straight line? |
# | [Bootstrap against jackknife](02_bootstrap_vs_jackknife.ipynb) | Algamal and Rasheed (2010) | Which gives better standard errors? |
# | [Duncan's example](03_duncan_example.ipynb) | Fox, Hinkley and Larntz (1978) | Does it work for nonlinear models? |
# | [JEWLS](04_jewls.ipynb) | Kleijnen, Karremans, Oortwijn and van Groenendaal (1987) | Can it rescue weighted least squares when the weights are estimated? |
#
# Nearly all the numbers reproduce, or can be traced to a few slips, and most of the conclusions
# stand. The first report is the gentlest place to start. To use the methods yourself, see
# [The jackknife on your data](your_data.ipynb).

# %%
import matplotlib.pyplot as plt
import numpy as np

import jkpaper as jk
from jkpaper.papers import authors
from jkpaper.report import sources, style
from jkpaper.report.notebook import Report
from jkpaper.report.scorecard import scorecard

report = Report("00_overview")

# %% [markdown]
# ## The jackknife in one screen
#
# Compute an estimate $\hat\theta$ from $n$ rows. Compute it again without each row in turn, getting
# $\hat\theta_{(i)}$. Then magnify each change into a *pseudovalue*:
#
# $$P_i = n \hat\theta - (n-1) \hat\theta_{(i)} .$$
#
# Here that is done for the slope of blood pressure on age, in 30 patients.


# %%
def estimate(rows: np.ndarray) -> float:
    """The least-squares slope of blood pressure on age."""
    blood_pressure, age = rows.T
    return np.polyfit(age, blood_pressure, deg=1)[0]


rows = jk.load_dataset("sbp_age").to_numpy()
n = len(rows)
without = np.array([estimate(np.delete(rows, i, axis=0)) for i in range(n)])
pseudovalues = n * estimate(rows) - (n - 1) * without

# %% [markdown]
# If the estimate were a sample mean, the pseudovalues would be just the observations. So for any
# estimate, we treat them as if they were. Their mean is the estimate with most of its bias removed,
# and the standard error of their mean is the estimate's standard error. No formula for the variance
# is needed.

# %%
corrected, standard_error = pseudovalues.mean(), pseudovalues.std(ddof=1) / np.sqrt(n)

jack = jk.jackknife(estimate, rows)
report.agree([corrected, standard_error], [jack.corrected, jack.standard_error], "two numbers")
np.round([corrected, standard_error], 3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, ax = plt.subplots(figsize=(style.WIDTH, 2.5))
ax.plot([without, pseudovalues], [2, 1], color=style.PALE, lw=0.8)
ax.plot(without, [2] * n, "o", pseudovalues, [1] * n, "o", ms=4, color=style.BLUE)
ax.plot(jack.confidence_interval(), [0.4, 0.4], "|-", color=style.ORANGE, lw=2, ms=9)
ax.set_yticks(
    [2, 1, 0.4], ["Fits without one patient", "Pseudovalues", "95% interval for their mean"]
)
ax.set(xlabel="Estimate", ylim=(0.1, 2.2))
report.figure(
    figure,
    name="jackknife",
    caption=f"Thirty estimates that barely differ, magnified into pseudovalues. The estimate from all "
    f"the patients is {jack.estimate:.2f}, and the pseudovalues give it a standard error of {standard_error:.2f}.",
    alt="A tight cluster of points fans out into a wide row of points, above a short interval.",
)

# %% [markdown]
# ## Scorecard
#
# The papers print three kinds of result, and they are far from equal as evidence.
#
# - **Recomputed exactly.** The paper prints its data, so we can work out the same number. It
#   *agrees* if we get the printed digits, or come within a stated bound for the paper's own
#   arithmetic.
# - **Simulated numbers.** These came from random samples that we cannot draw again. One *agrees* if
#   it is not too far out in the distribution that the paper's design gives it. That is a much
#   weaker check.
# - **Asterisks.** One paper prints only whether each of its tests rejected. A single asterisk could
#   go either way by chance, so we judge the table *as a whole*.
#
# A result that does not agree is *explained* if our code regenerates it from a slip or an unstated
# convention. One slip can run through many numbers, so we count both. To learn how sharp each kind
# of check is, we planted errors in the printed results, and the last column gives the share that
# were caught.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the tables.
REPORTS = [name for name in sources.notebook_names() if sources.paper_of(name)]
records = [sources.record_of(sources.latest_run(name)) for name in REPORTS]
ledger = report.ledger()
report.table(
    scorecard(ledger, records),
    name="scorecard",
    caption="All the printed results, by kind of evidence.",
)
report.table(
    scorecard(ledger, records, by_paper=True),
    name="scorecard_by_paper",
    caption="The same for each paper.",
    folded=True,
)

# %% [markdown]
# The asterisks' row says that one wrong cell would seldom be noticed, and that the test of the whole
# table notices once about a tenth of the cells are wrong.
#
# What stays unexplained is small. In Akpos and colleagues' paper, five averages are slightly off,
# and three of them count twice because they recur. In Algamal and Rasheed's, 15 jackknife biases
# are plausible in themselves, but miss the differences that define them by up to 0.06.
#
# Two assumptions lie under the simulated numbers. Algamal and Rasheed's agree only if their
# "variance of 4" was a standard deviation. Fox, Hinkley and Larntz's agree at a scale of the errors
# that we chose to fit them.
#
# ## What we learned
#
# 1. **The plain residual bootstrap's standard errors are too small.** Algamal and Rasheed note that
#    they are smaller than those of least squares. With $n$ rows and $p$ coefficients they are short
#    by the factor $\sqrt{(n-p)/n}$, which is 0.77 for their 10 rows and 4 coefficients, and more
#    resamples do not help. A better form of that bootstrap, the studentized one, gives 95%
#    intervals that do cover about 95% of the time. See
#    [Bootstrap against jackknife, “Are the standard errors right?”](02_bootstrap_vs_jackknife.ipynb#Are-the-standard-errors-right?).
# 2. **The jackknife's ellipse is a poor region for two nonlinear parameters, but it can be
#    mended.** Duncan found the fault, and Fox, Hinkley and Larntz confirmed it in a curve with two
#    rates. In samples where the two estimated rates differ, we find that a nominal 95% ellipse
#    covers about 70% of the time. It covers about 88% if it is not shifted to correct for bias, and
#    about 92% if it is drawn for the rates' sum and product, a remedy at which they hint. With both
#    changes it keeps its level. See
#    [Duncan's example, “Beyond the report: better coordinates”](03_duncan_example.ipynb#Beyond-the-report:-better-coordinates).
# 3. **Skewed errors defeat estimated weights, and the jackknife repairs about half the damage.**
#    Take eight design points with four replications each, and exponential errors of equal variance.
#    A 5% test of the intercept errs about 24% of the time with estimated weights, 13% once
#    jackknifed, and 6% with no weights at all. With hugely unequal variances the rates are 20%, 12%
#    and 10%. See
#    [JEWLS, “Skewness hurts the intercept most”](04_jewls.ipynb#Skewness-hurts-the-intercept-most).
# 4. **The correlation of blood pressure with age is biased down, not up.** Akpos and colleagues
#    print a bias of 0.00042. The formula that they give for a coefficient's bias, applied to the
#    recomputed correlations, gives −0.0069. See
#    [Blood pressure and age, “The bias of r”](01_sbp_age.ipynb#The-bias-of-r).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.rests_on(
    "02_bootstrap_vs_jackknife",
    "15",
    "0.06",
    "0.77",
    "more resamples do not mend the standard error",
    "the studentized residual bootstrap matches the classical interval",
)
report.rests_on("03_duncan_example", "70%", "88%", "92%", "95%")
report.rests_on("04_jewls", "24%", "13%", "6%", "20%", "12%", "10%")
report.rests_on("04_jewls", "the jackknife halves the excess")
report.rests_on("01_sbp_age", "0.00042", "−0.0069")

# %% [markdown]
# ## Choosing a method
#
# Each row rests on one experiment in these reports, and this notebook fails if that experiment
# stops supporting it. They are lessons from particular designs, not theorems. To see whether they
# carry over to your own design, run `jkpaper analyze` with `--coverage`.
#
# The reports define each method in full. In brief:
#
# - An interval *holds its level* if it misses the truth no more than one and a half times as often
#   as it claims to.
# - The *residual* bootstrap deals residuals out among the rows at random, the *wild* one flips
#   their signs, and the *pairs* one draws whole rows. A *studentized* bootstrap resamples $t$
#   ratios, not estimates.
# - A *likelihood* region holds every parameter value whose sum of squares is close to the least. A
#   *profile* interval does the same for one parameter, fitting the others again.
# - *Replications* are repeated responses at each design point, from which its variance can be
#   estimated. *JEWLS* is jackknifed estimated weighted least squares, which weights by those
#   variances. *Satterthwaite's* degrees of freedom pool them, as Welch's $t$ test does.
#
# | Your setting | Use | Because | Experiment |
# | --- | --- | --- | --- |
# | A linear model with equal variances | The classical interval | It held its level, even with skewed errors, and no rival was much shorter. | [Bootstrap against jackknife, “A fair contest”](02_bootstrap_vs_jackknife.ipynb#A-fair-contest) |
# | A linear model whose variances may differ | The jackknife, or the studentized wild bootstrap | They held their level from 30 rows. The classical interval and the residual bootstrap did not. | [Bootstrap against jackknife, “A fair contest”](02_bootstrap_vs_jackknife.ipynb#A-fair-contest) |
# | Few rows, and you want to resample | The jackknife, or the studentized residual bootstrap; with unequal variances, the pairs bootstrap's percentile interval | With 10 rows and equal variances the first two held their level, and most other bootstrap intervals covered too little. With unequal variances the last held it, and the jackknife fell a few points short. | [Bootstrap against jackknife, “A fair contest”](02_bootstrap_vs_jackknife.ipynb#A-fair-contest) |
# | One parameter of a nonlinear model | The profile likelihood interval | It alone covered close to 95% for both parameters. That was in one model, with equal variances. | [Duncan's example, “How much is due to the fold?”](03_duncan_example.ipynb#How-much-is-due-to-the-fold?) |
# | Several parameters of a nonlinear model | The likelihood region | It kept its level where every ellipse covered too little. | [Duncan's example, “Table 5.1: coverage”](03_duncan_example.ipynb#Table-5.1:-coverage) |
# | Replications, above all if they are few or their errors are skewed | Unweighted least squares, with Satterthwaite's degrees of freedom | It held its level more often than estimated weights did, jackknifed or not. Very skewed errors defeated all three. | [JEWLS, “Weights against no weights: the level”](04_jewls.ipynb#Weights-against-no-weights:-the-level) |
# | Nine or more replications of symmetric errors, hugely unequal variances, and several more design points than coefficients | Jackknifed weights (JEWLS) | It held its level, with intervals less than half as long. | [JEWLS, “Weights against no weights: the length”](04_jewls.ipynb#Weights-against-no-weights:-the-length) |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
report.rests_on(
    "02_bootstrap_vs_jackknife",
    "with equal variances the classical interval holds its level",
    "with equal variances no interval is much shorter",
    "with unequal variances the jackknife and the wild bootstrap hold their level from n = 30",
    "with unequal variances the classical interval and the residual bootstrap cover too little",
    "with equal variances the jackknife holds its level from n = 10",
    "the studentized residual bootstrap matches the classical interval",
    "with few rows, most bootstrap intervals that are not studentized cover too little",
    "at n = 10 the pairs bootstrap holds its level",
    "at n = 10 they fall a few points short",
)
report.rests_on(
    "03_duncan_example",
    "the profile interval is nearest to its level",
    "the likelihood keeps its level at every scale",
    "every joint ellipse covers too little",
)
report.rests_on(
    "04_jewls",
    "OLS is too bold less often than EWLS or JEWLS",
    "where skewness defeats JEWLS, OLS errs less",
    "extreme skewness defeats all three methods",
    "with normal errors JEWLS holds all three levels from m = 9",
    "JEWLS can be less than half as long",
    "in case 2 they reward it little",
)

# %% [markdown]
# ## Errata
#
# We worked from machine-read scans, so a slip of one character may be the scan's and not the
# authors'.
#
# **Akpos, Bekesuoyeibo and Okenwe**
#
# - The jackknife standard error of the slope is printed as 0.137599. That is an average over 30
#   smaller jackknives, and the paper's formula, applied once, gives 0.134537. See
#   [Blood pressure and age, “Table 5: standard errors, bias and intervals”](01_sbp_age.ipynb#Table-5:-standard-errors,-bias-and-intervals).
# - Five averages at the foot of Tables 3 and 4 are slightly off, for no reason that we could find.
#   See
#   [Blood pressure and age, “Table 3: the delete-one fits”](01_sbp_age.ipynb#Table-3:-the-delete-one-fits).
# - Records 18 to 24 of the data are the same as records 3 to 9. See
#   [Blood pressure and age, “The repeated records”](01_sbp_age.ipynb#The-repeated-records).
#
# **Algamal and Rasheed**
#
# - The errors are said to have a variance of 4, but the results fit a standard deviation of 4. See
#   [Bootstrap against jackknife, “Variance 4, or standard deviation 4?”](02_bootstrap_vs_jackknife.ipynb#Variance-4,-or-standard-deviation-4?).
# - One bootstrap bias has lost a zero after its decimal point, and another has the wrong sign. Most
#   of the jackknife biases differ slightly from the differences that define them. See
#   [Bootstrap against jackknife, “Tables 1 and 2: are the numbers plausible?”](02_bootstrap_vs_jackknife.ipynb#Tables-1-and-2:-are-the-numbers-plausible?).
#
# **Fox, Hinkley and Larntz**
#
# - The example's curve is printed with its two exponentials exchanged, which makes it negative. The
#   gradients in Table 4.1 carry the same wrong sign. See
#   [Duncan's example, “Table 4.1: the pseudovalues”](03_duncan_example.ipynb#Table-4.1:-the-pseudovalues).
# - The response of observation 9 is printed as .36962, and the other numbers need .36992. See
#   [Duncan's example, “The estimates, and observation 9”](03_duncan_example.ipynb#The-estimates,-and-observation-9).
# - One column was added up with one term too many. That made the linear jackknife's correlation
#   0.284, where it should be 0.355. See
#   [Duncan's example, “The variance matrices, and a slip in one total”](03_duncan_example.ipynb#The-variance-matrices,-and-a-slip-in-one-total).
# - The weighted jackknife's variances have the divisor $n(n-1)$ in one table, and $n(n-2)$ in the
#   next. See
#   [Duncan's example, “Table 4.2 and Figure 4.2: without three outliers”](03_duncan_example.ipynb#Table-4.2-and-Figure-4.2:-without-three-outliers).
# - Where a joint region is bounded by an $F$ quantile, that quantile should be multiplied by the
#   number of parameters. The report's chi-square bounds are right. See
#   [Duncan's example, “The regions, and their bounds”](03_duncan_example.ipynb#The-regions,-and-their-bounds).
# - The simulated errors are called standard normal, but the results need a standard deviation some
#   thirty times smaller. See
#   [Duncan's example, “The scale of the errors”](03_duncan_example.ipynb#The-scale-of-the-errors).
#
# **Kleijnen, Karremans, Oortwijn and van Groenendaal**
#
# - Equation (2.9) weights each design point by its variance, where it means the inverse of the
#   variance. See
#   [JEWLS, “Which other readings do the asterisks rule out?”](04_jewls.ipynb#Which-other-readings-do-the-asterisks-rule-out?).
# - In one list of eight variances, the number 93,228.38 is split at its comma into two, and the
#   smallest variance seems to be missing. See
#   [JEWLS, “The variances for H = 1455”](04_jewls.ipynb#The-variances-for-H-=-1455).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check the text above.
claims = ledger.set_index(["paper", "table", "row", "column"])
slope_error = claims.loc["akpos", "Table 5", "age", "standard error"]
report.quote({"0.137599": float(slope_error.printed), "0.134537": float(slope_error.recomputed)})
report.rests_on("01_sbp_age", "18 to 24 repeat 3 to 9")
report.rests_on(
    "02_bootstrap_vs_jackknife",
    "all four fit a standard deviation of 4",
    "two bootstrap biases are impossible",
)
report.rests_on(
    "03_duncan_example",
    "0.284",
    "0.355",
    "only .36992 gives all four",
    "the best scale is near 0.035",
)
report.rests_on("04_jewls", "four other readings are ruled out")

# %% [markdown]
# ## From each exhibit to its output
#
# Files are relative to the output folder, `build/`. Each table is also saved as LaTeX, and each
# figure as PDF. Every printed number, with its verdict, is in `claims.csv` and `claims.html`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Write the text below.
lines = [
    f"| {authors(sources.paper_of(name))} | {exhibit['exhibit']} | "
    f"[{exhibit['section']}]({name}.ipynb#{sources.anchor(exhibit['section'])}) | `{exhibit['file']}` |"
    for name in REPORTS
    for exhibit in sources.exhibits(name)
]
report.say(
    "\n".join(
        ["| Paper | Exhibit | Section of our report | File |", "| --- | --- | --- | --- |", *lines]
    )
)

# %% [markdown]
# ## Things to try
#
# Each of these changes the last line of `estimate`, at the top.
#
# 1. Change `np.polyfit(age, blood_pressure, deg=1)[0]` to `blood_pressure.mean()`. The pseudovalues
#    become the 30 blood pressures themselves.
# 2. Change `np.polyfit(age, blood_pressure, deg=1)[0]` to `np.median(age)`. The pseudovalues
#    collapse onto one or two values, so the standard error means nothing: the jackknife needs an
#    estimate that changes smoothly with the data.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
report.finish()
