"""Section 5's simulation at several scales of the errors, with its results as tidy frames."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ...stats.inputs import Array
from . import DESIGN, TRUE_THETA, model_ii
from .coverage import distances

COLUMNS = ["sigma", "bound", "target", "method"]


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
