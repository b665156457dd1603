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


def cut_note(analysis: Analysis) -> str:
    cut = len(analysis.quantities.index.unique(0)) > MOST_PANELS
    return f" Only the first {MOST_PANELS} coefficients are drawn." if cut else ""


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
        ax.set_xlabel(textwrap.fill(name, 26, max_lines=2, placeholder="…"), parse_math=False)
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
        labels = [textwrap.shorten(str(level), 20) or str(level)[:20] for level in band.index]
        ax.set_xticks(places, labels, parse_math=False, rotation=45 * (len(band) > 6))
    ax.set_xlabel(str(x.name), parse_math=False)
    ax.set_ylabel(
        textwrap.fill(analysis.formula.partition("~")[0].strip(" `"), 40), parse_math=False
    )
    return figure


def _scatter(ax: Axes, x: Any, y: Any) -> None:
    if len(y) <= MOST_POINTS:
        ax.plot(x, y, "o", ms=4 if len(y) < 300 else 2)
    else:
        bins = ax.hexbin(x, y, gridsize=45, bins="log", mincnt=1, cmap="viridis_r")
        plt.colorbar(bins, ax=ax, label="Rows")


def intervals(analysis: Analysis) -> Figure:
    table, methods = analysis.quantities, list(analysis.methods)
    figure, panels = _panels(table.index.unique(0), 0.7 + 0.25 * len(methods), sharey=True)
    for name, ax in panels.items():
        rows = table.xs(name)
        ax.axvline(rows["estimate"].iloc[0], color=style.GREY, lw=0.8)
        limits = rows[["low", "high"]].reindex(methods).to_numpy()
        finite = np.append(limits[np.isfinite(limits)], rows["estimate"].iloc[0])
        ends = finite.min() - 0.1 * np.ptp(finite), finite.max() + 0.1 * np.ptp(finite)
        for place, pair in enumerate(limits):
            (drawn,) = ax.plot(pair.clip(*ends), [place] * 2, "|-", lw=2, ms=9)
            for end, limit, arrow in zip(ends, pair, "<>"):
                if np.isinf(limit):
                    ax.plot(end, place, arrow, ms=9, color=drawn.get_color())
        ax.set_yticks(range(len(methods)), methods)
        ax.set_ylim(len(methods) - 0.5, -0.5)
    return figure


def pseudovalues(analysis: Analysis) -> Figure:
    """Each row's, group's or replication's pseudovalue, with the farthest one named."""
    assert analysis.pseudovalues is not None
    table = analysis.pseudovalues.dropna(axis=1)
    figure, panels = _panels(table.columns if table.size else ["No coefficient has any"], 2.2)
    by_line = table.index.name == "line"
    for name, ax in panels.items() if table.size else ():
        values, estimate = table[name].to_numpy(), analysis.estimates[name]
        places = table.index.to_numpy() if by_line else np.arange(1, len(table) + 1)
        farthest = np.argsort(-np.abs(values - estimate), kind="stable")
        # Of very many, draw an even sample and all the farthest.
        step = 1 + len(values) // MOST_POINTS
        drawn = np.union1d(np.arange(0, len(values), step), farthest[: MOST_POINTS // 10])
        ax.axvline(estimate, color=style.GREY, lw=0.8)
        ax.plot(values[drawn], places[drawn], "o", ms=4 if len(drawn) < 100 else 1.5)
        point = values[farthest[0]], places[farthest[0]]
        ax.plot(*point, "o", color=style.ORANGE)
        label: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": "center",
            "size": 9,
            "parse_math": False,
        }
        ax.annotate(str(table.index[farthest[0]])[:15], point, (0, 5), **label)
        ax.margins(0.15)
        ax.locator_params(axis="y", integer=True, nbins=4)
        ax.set_ylabel(
            "Line" if by_line else "Group" if "bootstrap" in analysis.methods else "Replication"
        )
    return figure


def influence(analysis: Analysis) -> Figure:
    rows = analysis.rows
    figure, (left, right) = plt.subplots(1, 2, figsize=(style.WIDTH, 3.3))
    finite = rows["cooks_distance"][np.isfinite(rows["cooks_distance"])]
    # A row of leverage 1 has an infinite distance, and is drawn above all the others.
    distance = rows["cooks_distance"].clip(upper=1.2 * (finite.max() or 1))
    _scatter(left, rows["fitted"], rows["residual"])
    if len(rows) <= MOST_POINTS:
        right.vlines(distance.index, 0, distance, lw=1)
    else:
        stretch = np.arange(len(rows)) * 200 // len(rows)
        peaks = distance.iloc[distance.reset_index(drop=True).groupby(stretch).idxmax()]
        right.vlines(peaks.index, 0, peaks, lw=1, label="largest in each stretch of lines")
        right.legend(loc="lower center", bbox_to_anchor=(0.5, 1))
    left.axhline(0, color=style.GREY, lw=0.8)
    for rank, place in enumerate(np.argsort(-distance.to_numpy("float32"), kind="stable")[:3]):
        line, row = rows.index[place], rows.iloc[place]
        points = {left: (row["fitted"], row["residual"]), right: (line, distance.iloc[place])}
        for ax, (x, y) in points.items():
            ax.plot(x, y, "o", color=style.ORANGE)
            side = -1 if rank == 2 else 1  # so that two tied rows keep their labels apart
            align = "left" if side > 0 else "right"
            ax.annotate(line, (x, y), (5 * side, 3), textcoords="offset points", ha=align, size=9)
    left.set(xlabel="Fitted value", ylabel="Residual")
    right.set(xlabel="Line in the file", ylabel="Cook's distance")
    right.xaxis.set_major_formatter("{x:,.0f}")
    for ax in (left, right):
        ax.margins(0.1)
        ax.locator_params(axis="x", nbins=3 if len(rows) > MOST_POINTS else 5)
    return figure


def shapes(analysis: Analysis) -> Figure:
    """Histograms of the bootstrap replicates or, for an experiment, of its replications."""
    samples = analysis.replicates
    if samples is None:
        residuals = analysis.rows["residual"].groupby(analysis.rows["fitted"])
        scores = (analysis.rows["residual"] - residuals.transform("mean")) / residuals.transform(
            "std"
        )
        samples = scores.to_frame("Standardised replication")
    figure, panels = _panels(samples.columns, 2.0)
    for name, ax in panels.items():
        values = samples[name].to_numpy()
        mean, spread = values.mean(), values.std()
        if np.isnan(mean):
            ax.set(title="No bootstrap", xticks=[])
        elif spread <= 1e-12 * abs(mean):
            ax.axvline(mean)
        else:
            # A few runaway refits would otherwise squeeze all the rest into one bar.
            limits = np.quantile(values, [0.002, 0.998]) + spread * np.array([-0.3, 0.3])
            bins = min(40, 2 * int(len(values) ** 0.45))
            ax.stairs(*np.histogram(values, bins, limits, density=True), fill=True, color=style.SKY)
            grid = np.linspace(limits[0], limits[1], 101)
            curve = np.exp(-(((grid - mean) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
            ax.plot(grid, curve, color=style.INK, lw=0.9)
        ax.set(ylabel="Density", yticks=[])
    return figure
