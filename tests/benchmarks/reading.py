"""Time the reading of a clean million-row CSV against pandas. Part of `make bench`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from jkpaper.analysis.tables import FileOptions, read_table
from jkpaper.stats.formula.names import find_column
from tests.benchmarks.bench import seconds


def main():
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(10**6, 10))).add_prefix("x")
    mixed = numbers.round(4).assign(
        x0=["north", "south"] * 500_000, x1=numbers.x1.mask(numbers.x1 > 3).round(4)
    )
    print(
        "\n| Reading a million rows by ten | Ours | pandas | Ratio | Target |\n"
        + "| --- " * 5
        + "|"
    )
    for name, table in {
        "four decimals": numbers.round(4),
        "with text and gaps": mixed,
        "all 17 digits": numbers,
    }.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "long.csv")
            table.to_csv(path, index=False, na_rep="NA")

            def ours(path=path):
                return read_table(
                    path, lambda h: {find_column(n, h): False for n in numbers}, FileOptions()
                )

            np.testing.assert_allclose(ours().x9, table.x9, rtol=1e-11)
            mine, theirs = seconds(ours, lambda path=path: pd.read_csv(path))
        met = "met" if mine < 3 * theirs else "MISSED"
        print(
            f"| {name} | {mine:.2f} s | {theirs:.2f} s | {mine / theirs:.1f} | under 3, {met} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
