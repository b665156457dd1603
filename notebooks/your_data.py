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
# # The jackknife on your data
#
# What do the papers' methods say about one particular regression? This report puts their answers
# side by side.

# %% jupyter={"source_hidden": true} tags=["parameters", "hide-input"]
# The parameters: open this cell to change them.
file = ""
formula = "sbp ~ age"
start = {}  # starting values, which make the model nonlinear
jewls = False  # True for a replicated experiment
weights = ""
groups = ""
derive = []  # such as ["at_40 = Intercept + 40 * age"]
coverage = False  # True to simulate each interval's coverage on this design
level = 0.95
bootstrap = ""
interval = "bca"
resamples = 0  # 0 chooses by the size of the data
seed = 0
# The rest settle a file that can be read in more than one way.
sheet = ""
encoding = ""
delimiter = ""
decimal = ""
missing = []
not_missing = []
names = []
skip = []

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Run the analysis.
import dataclasses
from pathlib import Path

from jkpaper import papers
from jkpaper.analysis import AllOptions, analyze, rounding, simulation
from jkpaper.report import diagnostics
from jkpaper.report.markup import in_markdown
from jkpaper.report.notebook import Report

report = Report("your_data")
path = Path(file) if file else papers.FOLDER / "akpos" / "data.csv"
options = AllOptions(
    **{field.name: globals()[field.name] for field in dataclasses.fields(AllOptions)}
)
analysis = report.once(analyze, path, formula, options)

# %% [markdown]
# ## The answer

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure and write the text below.
source = {"": "the example", "-": "standard input"}.get(file, path.name)
left_out = f" {len(analysis.dropped):,} rows were left out." if analysis.dropped else ""
report.say(f"""
    **{in_markdown(analysis.answer)}**

    The model is {in_markdown(formula)}, fitted to {in_markdown(source)}.
    {in_markdown(analysis.description)}{left_out}""")
if analysis.curve:
    kind = "jackknife" if analysis.curve.by_jackknife else "classical"
    fitted = "EWLS fit" if jewls else "fit"
    report.figure(
        diagnostics.curve(analysis),
        name="fit",
        caption=f"The data and the {fitted}, with a {100 * level:g}% {kind} interval for the mean "
        "response at each point. Look for places where the data lie mostly on one side.",
        alt="The response against the predictor, with the fitted values and their intervals.",
    )

# %% [markdown]
# ## Warnings
#
# These cover what was done to the file, and the settings in which our replications found a method
# unsafe.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Write the text below.
bullets = [f"- {in_markdown(warning[0].upper() + warning[1:])}." for warning in analysis.warnings]
report.say("\n".join(bullets) or "There are none.")

# %% [markdown]
# ## The coefficients

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure, show the table and write the text below.
if jewls:
    report.say("""
        **EWLS** gives less weight to a design point whose replications vary more, and treats those
        weights as known. **JEWLS** is its jackknife, which allows for their being estimated.
        **OLS** uses no weights, so it has its own estimate.""")
else:
    report.say("""
        *Classical* standard errors assume independent errors of equal variance. The *jackknife*
        refits without each row (or group) in turn, and the *bootstrap* refits to resampled data. Neither needs
        equal variances, except for the residual bootstrap. So where the methods agree, the choice
        does not matter, and where they differ, the classical assumptions are the first suspects.""")
if start:
    report.say("""
        In a nonlinear model the jackknife has three forms. **P** refits exactly. **LP** and **LQ** use
        the model's tangent plane in place of each refit. The **likelihood** interval holds every value
        at which the sum of squares is still acceptably small, so it need not be symmetric.""")
report.table(
    analysis.quantities.rename(columns={"standard_error": "standard error"}),
    shown=rounding.by_standard_errors(analysis.quantities).rename(
        columns={"standard_error": "standard error"}
    ),
    name="coefficients",
    caption=f"Estimates, standard errors, {100 * level:g}% intervals and estimated biases, rounded to "
    "what the standard errors justify; the saved table has every digit. A blank is a number that "
    "the method does not give.",
)
report.figure(
    diagnostics.intervals(analysis),
    name="intervals",
    caption="Each method's interval, with its estimate as a dot. Look for intervals of "
    "clearly different lengths. An arrow marks a limit that is infinite or off the axis."
    + diagnostics.cut_note(analysis),
    alt="For each coefficient, one horizontal interval per method.",
)

# %% [markdown]
# ## Which rows matter
#
# A *pseudovalue* shows what one row, group or replication contributes to a coefficient. It is the
# change that deleting it makes, magnified to the scale of one observation. The jackknife's standard
# error comes from their spread, so one that lies far from the rest both moves the estimate and sets
# its error.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
report.figure(
    diagnostics.pseudovalues(analysis),
    name="pseudovalues",
    caption="The pseudovalues of each coefficient, about its estimate. Look for any that stand "
    f"alone; the farthest is named.{diagnostics.cut_note(analysis)}",
    alt="For each coefficient, a scatter of pseudovalues on both sides of a vertical line.",
)

# %% [markdown]
# *Cook's distance* measures how far the whole fit moves when one row is deleted. At 1, it moves by
# about a standard error in every coefficient.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure and show the table.
report.table(
    analysis.influential.rename(columns={"cooks_distance": "Cook's distance"}),
    shown=analysis.influential_text.rename(columns={"cooks_distance": "Cook's distance"}),
    name="influential_rows",
    caption="The most influential rows, by their line in the file.",
)
report.figure(
    diagnostics.influence(analysis),
    name="influence",
    caption="Left: look for a curve, or a spread that changes. Right: look for lines that tower "
    "over the rest. The three most influential lines are numbered.",
    alt="Residuals against fitted values, and Cook's distance against the line in the file.",
)

# %% [markdown]
# ## Is a symmetric interval reasonable?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
report.figure(
    diagnostics.shapes(analysis),
    name="shapes",
    caption=(
        "Residuals, each over its design point's standard deviation. Skewness biases the weights."
        if analysis.replicates is None
        else "The bootstrap replicates, under the normal curve that fits them. If they are "
        f"lopsided, a symmetric interval misses mostly on one side.{diagnostics.cut_note(analysis)}"
    ),
    alt="Histograms, each with a normal curve.",
)

# %% [markdown]
# ## Do the intervals hold their level here?
#
# A 95% interval should *cover* the true value in 95% of samples. To see whether each does on this
# design, we can take the fit as the truth and draw new samples about it, with normal errors, with
# skewed ones, and with unequal variances.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Show the table and write the text below.
if analysis.coverage is None:
    report.say("That simulation was not asked for. The option `--coverage` runs it.")
else:
    report.table(
        analysis.coverage.set_index(["errors", "method", "coefficient"]),
        shown=simulation.as_text(analysis.coverage),
        name="coverage",
        caption=simulation.caption(analysis.coverage),
    )
    report.say(f"**{in_markdown(analysis.coverage_verdict)}**")

# %% [markdown]
# ## Things to try
#
# To make this report for a file, run `jkpaper analyze FILE "y ~ x" --out report`. Or change the
# parameters, which are that command's options, in the folded cell at the top of the notebook. With no
# file, it uses the blood pressures of Akpos, Bekesuoyeibo and Okenwe. With those, set one of these
# and run the notebook again.
#
# 1. `coverage = True`, to see which intervals survive unequal variances at these ages.
# 2. `derive = ["at_40 = Intercept + 40 * age"]`, for the mean blood pressure at 40, with its intervals.
# 3. `skip = [30]`, to leave out the most influential line of the file.
