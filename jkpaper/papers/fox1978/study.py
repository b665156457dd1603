"""Section 5's simulation at several scales of the errors, with its results as tidy frames."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...stats.inputs import Array
from . import DESIGN, TRUE_THETA, coverage, model_ii
from .fitting import fit_deletions, fit_samples

COLUMNS = ["sigma", "bound", "target", "method"]


def distances(
    y: Array, transforms: Mapping[str, Callable] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For samples (size, n): the truth's distance from each region, and how each fit ended.

    The distances have columns (target, method). Each transform adds P's joint region for that
    function of the rates, under each of two centres.
    """
    fits = fit_samples(y)
    deletions = fit_deletions(y, fits)
    columns = pd.MultiIndex.from_product([coverage.TARGETS, coverage.METHODS])
    found = pd.DataFrame(coverage.distances(y, fits, deletions).reshape(len(y), -1), None, columns)
    for name, transform in (transforms or {}).items():
        usual, recentred = coverage.transformed_distances(transform, fits, deletions)
        found["both", name], found["both", f"{name}, centred on the estimate"] = usual, recentred
    return found, pd.DataFrame(coverage.fates(fits, deletions))


def _samples(
    scales: Sequence[float],
    bounds: pd.DataFrame,
    transforms: Mapping[str, Callable] | None,
    errors: str,
    rng: np.random.Generator,
    size: int,
) -> dict[tuple, Array]:
    """The same errors serve at each scale, so that curves through the results are smooth."""
    shape = (size, len(DESIGN))
    noise = rng.standard_normal(shape) if errors == "normal" else rng.standard_t(2, shape)
    results: dict[tuple, Array] = {}
    for sigma in dict.fromkeys(scales):
        found, fates = distances(model_ii(DESIGN, TRUE_THETA) + sigma * noise, transforms)
        fates["off fold"] = ~fates["on fold"] & ~fates["failed"]
        results |= {("fate", sigma, fate): fates[fate].to_numpy() for fate in fates}
        for bound, limits in bounds.items():
            for (target, method), distance in found.items():
                covers = distance.to_numpy() <= limits[target]
                both_ways = np.column_stack([covers, covers & fates["off fold"]])
                results["covers", sigma, bound, target, method] = both_ways
    return results


def simulate_coverage(
    simulate: Callable,
    scales: Sequence[float],
    samples: int,
    bounds: pd.DataFrame,
    errors: str = "normal",
    transforms: Mapping[str, Callable] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate with `Report.simulate`. `bounds` has a row per target; `errors` may be "t(2)".

    The first frame has each region's `coverage` among all samples, and `off_fold` among those
    fitted off the fold. The second has the share of samples that met each fate, at each scale.
    """
    experiment = partial(_samples, scales, bounds, transforms)
    found = simulate(experiment, [errors], samples, chunk_size=125 if len(scales) > 2 else 250)
    means = {key: average.mean for key, average in found[errors].items()}
    fates = pd.Series({key[1:]: share for key, share in means.items() if key[0] == "fate"})
    fates = fates.unstack(sort=False).rename_axis("sigma")
    rows = [(*key[1:], *shares) for key, shares in means.items() if key[0] == "covers"]
    rates = pd.DataFrame(rows, columns=[*COLUMNS, "coverage", "off_fold"])
    rates["off_fold"] /= rates["sigma"].map(fates["off fold"])
    return rates, fates.drop(columns="off fold")
