"""Figures for a reader's own analysis, legible from ten rows to millions."""

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import Analysis
from . import style

MOST_PANELS = 12
# With more rows than this, points are binned.
MOST_POINTS = 3000
# What lies this many typical spreads away is left off the axis, or it would squeeze the rest.
FAR = 6
# Where the three most influential rows are named, in points, so that tied ones stay apart.
LABEL_PLACES = [((5, 3), "left"), ((-5, 3), "right"), ((5, -10), "left")]


def cut_note(analysis: Analysis) -> str:
    cut = len(analysis.quantities.index.unique(0)) > MOST_PANELS
    return f" Only the first {MOST_PANELS} are drawn." if cut else ""


def _wrapped(text: Any, width: int) -> str:
    return textwrap.fill(str(text), width, max_lines=3, placeholder="…")


def _panels(names: Any, height: float, **shared: Any) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each name, which labels its x axis."""
    names = list(names)[:MOST_PANELS]
    columns = 2 if len(names) == 4 else min(3, len(names))
    rows = math.ceil(len(names) / columns)
    size = (style.WIDTH, 0.4 + height * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, **shared)
    for ax in axes.flat[len(names) :]:
        ax.remove()
    for ax, name in zip(axes.flat, names):
        ax.set_xlabel(_wrapped(name, 26), parse_math=False)
        ax.locator_params(axis="x", nbins=3)
    return figure, dict(zip(names, axes.flat))


def curve(analysis: Analysis) -> Figure:
    """The data and the fit of a model in one predictor."""
    assert analysis.curve is not None
    x, band, _ = analysis.curve
    y = analysis.rows["fitted"] + analysis.rows["residual"]
    figure, ax = plt.subplots(figsize=(style.WIDTH, 3.6))
    if x.dtype == float:
        _scatter(ax, x, y)
        ax.fill_between(band.index, band["low"], band["high"], color=style.ORANGE, alpha=0.25, lw=0)
        ax.plot(band.index, band["fitted"], color=style.ORANGE)
    else:
        places = np.arange(len(band))
        _scatter(ax, band.index.get_indexer(x) - 0.08, y)
        ax.vlines(places + 0.08, band["low"], band["high"], style.ORANGE, lw=2)
        ax.plot(places + 0.08, band["fitted"], "s", color=style.ORANGE)
        crowded = len(band) > 6
        labels = [_wrapped(level, 30 if crowded else 72 // len(band)) for level in band.index]
        ax.set_xticks(places, labels, parse_math=False, rotation=90 * crowded)
        ax.set_xlim(-0.5, len(band) - 0.5)
    ax.set_xlabel(str(x.name), parse_math=False)
    response = analysis.formula.partition("~")[0].replace("`", "").strip()
    ax.set_ylabel(_wrapped(response, 40), parse_math=False)
    return figure


def _scatter(ax: Axes, x: Any, y: Any) -> None:
    if len(y) <= MOST_POINTS:
        ax.plot(x, y, "o", ms=4 if len(y) < 300 else 2)
    else:
        bins = ax.hexbin(x, y, gridsize=45, bins="log", mincnt=1, cmap="viridis_r")
        plt.colorbar(bins, ax=ax, label="Rows")


def _largest_first(sizes: np.ndarray) -> np.ndarray:
    """The positions to draw. Of very many, those are the largest and an even sample of the rest."""
    ranked, step = np.argsort(-sizes, kind="stable"), 1 + len(sizes) // MOST_POINTS
    return ranked[(np.arange(len(sizes)) < MOST_POINTS // 10) | (ranked % step == 0)]


def _point_out(ax: Axes, point: Any, text: str, offset: tuple[int, int], align: str) -> None:
    ax.plot(*point, "o", color=style.ORANGE)
    ax.annotate(text, point, offset, textcoords="offset points", ha=align, size=9, parse_math=False)


def intervals(analysis: Analysis) -> Figure:
    table, methods = analysis.quantities, list(analysis.methods)
    derived = list(analysis.derived.estimates.index) if analysis.derived else []
    names, answered_by = [*derived, *analysis.estimates.index], analysis.answered_by
    far = np.inf if analysis.replicates is None else FAR  # OLS may dwarf the weighted intervals
    figure, panels = _panels(names, 0.7 + 0.25 * len(methods), sharey=True)
    for name, ax in panels.items():
        estimates = table.xs(name)["estimate"].reindex(methods).to_numpy()
        limits = table.xs(name)[["low", "high"]].reindex(methods).to_numpy()
        reach = np.abs(limits - estimates[:, None])
        is_near = reach < far * np.median(reach[np.isfinite(reach)])
        near = np.append(limits[is_near], estimates)
        ends = np.nanmin(near), np.nanmax(near)
        ends = ends[0] - 0.1 * np.ptp(ends), ends[1] + 0.1 * np.ptp(ends)
        ax.axvline(estimates[0], color=style.PALE, lw=0.8)
        for place, pair in enumerate(limits):
            colour = style.ORANGE if methods[place] == answered_by[name] else style.BLUE
            ax.plot(pair.clip(*ends), [place] * 2, lw=2, color=colour)
            ax.plot(estimates[place], place, "o", ms=4, color=style.INK, zorder=3)
            for limit, end, arrow in zip(pair, pair.clip(*ends), "<>"):
                ax.plot(end, place, "|" if limit == end else arrow, ms=9, color=colour)
        ax.set_yticks(range(len(methods)), methods)
        ax.set_ylim(len(methods) - 0.5, -0.5)
    return figure


def pseudovalues(analysis: Analysis) -> Figure:
    """Each row's, group's or replication's pseudovalue, with the farthest one named."""
    table = analysis.pseudovalues.dropna(axis=1)
    figure, panels = _panels(table.columns if table.size else ["No coefficient has any"], 2.2)
    by_line = table.index.name == "line"
    ticks = range(0, len(table), 1 if len(table) <= 10 else math.ceil(len(table) / 5))
    for name, ax in panels.items() if table.size else ():
        values, estimate = table[name].to_numpy(), analysis.estimates[name]
        drawn = _largest_first(np.abs(values - estimate))
        ax.axvline(estimate, color=style.GREY, lw=0.8)
        ax.plot(values[drawn], drawn, "o", ms=4 if len(drawn) < 100 else 1.5)
        farthest = "line " * by_line + str(table.index[drawn[0]])[:15]
        _point_out(ax, (values[drawn[0]], drawn[0]), farthest, (0, 5), "center")
        ax.margins(0.15)
        ax.set_ylabel("Line" if by_line else "Group" if analysis.grouped else "Replication")
        ax.set_yticks(ticks, [str(label)[:12] for label in table.index[ticks]], parse_math=False)
    figure.supxlabel("Pseudovalues", size="medium")
    return figure


def influence(analysis: Analysis) -> Figure:
    rows = analysis.rows.reset_index()
    figure, (left, right) = plt.subplots(1, 2, figsize=(style.WIDTH, 3.3))
    finite = rows["cooks_distance"][np.isfinite(rows["cooks_distance"])]
    # A row of leverage 1 has an infinite distance, and is drawn above all the others.
    rows["distance"] = rows["cooks_distance"].clip(upper=1.2 * (finite.max() or 1))
    drawn = rows.iloc[_largest_first(rows["distance"].to_numpy("float32"))]
    _scatter(left, rows["fitted"], rows["residual"])
    left.axhline(0, color=style.GREY, lw=0.8)
    left.set(xlabel="Fitted value", ylabel="Residual")
    right.vlines(drawn["line"], 0, drawn["distance"], lw=1)
    right.set(xlabel="Line in the file", ylabel="Cook's distance")
    right.xaxis.set_major_formatter("{x:,.0f}")
    for ax, columns in {left: ["fitted", "residual"], right: ["line", "distance"]}.items():
        for line, point, place in zip(drawn["line"], drawn[columns].to_numpy(), LABEL_PLACES):
            _point_out(ax, point, f"line {line}", *place)
        ax.margins(0.1)
        ax.locator_params(axis="x", nbins=3 if len(rows) > MOST_POINTS else 5)
    return figure


def shapes(analysis: Analysis) -> Figure:
    """Histograms of the bootstrap replicates or, for an experiment, of its replications."""
    samples = analysis.replicates
    if samples is None:
        residuals = analysis.rows["residual"]
        by_point = residuals.groupby(analysis.rows["fitted"].to_numpy())
        scores = (residuals - by_point.transform("mean")) / by_point.transform("std")
        samples = scores.to_frame("Standardised replication")
    figure, panels = _panels(samples.dropna(axis=1).columns.tolist() or samples.columns, 2.0)
    for name, ax in panels.items():
        values = samples[name].to_numpy()
        lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
        if (far := np.abs(values - median) > FAR * (upper - lower or np.inf)).any():
            ax.set_title(f"{far.sum():,} lie off the axis", size=9)
        values = values[~far]
        mean, spread = values.mean(), values.std()
        if spread > 1e-12 * abs(mean):
            ax.hist(values, "rice", density=True, histtype="stepfilled", color=style.SKY)
            grid = np.linspace(*ax.get_xlim(), 101)
            curve = np.exp(-(((grid - mean) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
            ax.plot(grid, curve, color=style.INK, lw=0.9)
        else:  # after an exact fit, or for a coefficient that rests on one row or group
            ax.set(title="No spread to show", xticks=[])
        ax.set(ylabel="Density", yticks=[])
    return figure
