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
# # The jackknife on your data
#
# What do the papers' methods say about one particular regression? This report puts their answers
# side by side. To make one for your own file, run
#
# ```
# jkpaper analyze FILE "y ~ x" --out report
# ```
#
# or change the parameters below, which are that command's options. With no file, the report uses
# the blood pressures of Akpos, Bekesuoyeibo and Okenwe.

# %% tags=["parameters"]
file = ""
formula = "sbp ~ age"
start = {}  # starting values, which make the model nonlinear
jewls = False
weights = ""
groups = ""
level = 0.95
bootstrap = ""
interval = "bca"
resamples = 0  # 0 chooses by the size of the data
seed = 0
sheet = ""
encoding = ""
delimiter = ""
decimal = ""
missing = []
skip = []

# %%
import dataclasses
from pathlib import Path

from jkpaper import papers
from jkpaper.analysis import Options, analyze
from jkpaper.report import diagnostics
from jkpaper.report.markup import in_markdown
from jkpaper.report.notebook import Report

report = Report("your_data")
path = Path(file) if file else papers.FOLDER / "akpos" / "data.csv"
options = Options(**{field.name: globals()[field.name] for field in dataclasses.fields(Options)})
analysis = report.once(analyze, path, formula, options)

# %% [markdown]
# ## The model

# %%
left_out = f" {len(analysis.dropped):,} rows were left out." if analysis.dropped else ""
report.say(f"""
    **{in_markdown(formula)}**, fitted to {in_markdown(path.name if file else "the example")}.

    {in_markdown(analysis.description)}{left_out}""")

# %% [markdown]
# ## Warnings
#
# Read these first. They cover what was done to the file, and the settings in which the replications
# found a method unsafe.

# %%
report.say(
    "\n".join(
        f"- {in_markdown(warning[0].upper() + warning[1:])}." for warning in analysis.warnings
    )
    or "There are none."
)

# %% [markdown]
# ## The coefficients
#
# Classical standard errors assume independent errors of equal variance. The jackknife and the pairs
# bootstrap let the variance change from row to row. So where the methods agree, the choice does not
# matter, and where they differ, the classical assumptions are the first suspects.

# %%
coefficients = analysis.coefficients
report.table(
    coefficients.rename(columns={"standard_error": "standard error"}),
    formats=".6g",
    name="coefficients",
    caption=f"Estimates, standard errors, {100 * level:g}% intervals and estimated biases.",
)

# %%
report.figure(
    diagnostics.intervals(analysis),
    name="intervals",
    caption="Each method's interval, with the estimate as a vertical line. Look for intervals of "
    f"clearly different lengths.{diagnostics.cut_note(analysis)}",
    alt="For each coefficient, one horizontal interval per method.",
)

# %% [markdown]
# ## Which rows matter
#
# Cook's distance measures how far the whole fit moves when one row is deleted. At 1, it moves by
# about a standard error in every coefficient.

# %%
report.table(
    analysis.influential.rename(columns={"cooks_distance": "Cook's distance"}),
    formats=".3g",
    name="influential_rows",
    caption="The most influential rows, by their line in the file.",
)

# %%
report.figure(
    diagnostics.influence(analysis),
    name="influence",
    caption="Left: look for a curve, or a spread that changes. Right: look for lines that tower "
    "over the rest. The three most influential lines are numbered.",
    alt="Residuals against fitted values, and Cook's distance against the line in the file.",
)

# %% [markdown]
# ## Is a symmetric interval reasonable?

# %%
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
