"""An analysis's options and results, and the results as text and as JSON."""

import math
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..stats.inputs import listing


@dataclass(frozen=True)
class Analysis:
    formula: str
    description: str
    settings: dict[str, Any]
    estimates: pd.Series
    # For each method, a row per coefficient: standard_error, low, high, and perhaps bias.
    methods: dict[str, pd.DataFrame]
    # A row per line of the file: fitted, residual, cooks_distance, and perhaps leverage.
    rows: pd.DataFrame
    dropped: list[int]
    replicates: pd.DataFrame | None = None  # of the bootstrap
    warnings: list[str] = field(default_factory=list)

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each coefficient and method."""
        tables = {
            m: table.assign(estimate=table.get("estimate", self.estimates))
            for m, table in self.methods.items()
        }
        table = pd.concat(tables, names=["method", "coefficient"]).swaplevel()
        order = pd.MultiIndex.from_product(
            [self.estimates.index, self.methods], names=table.index.names
        )
        return table.reindex(order, columns=["estimate", "standard_error", "low", "high", "bias"])

    @property
    def influential(self) -> pd.DataFrame:
        """The five rows of largest Cook's distance; ties, up to rounding, go in file order."""
        distance = self.rows["cooks_distance"].astype("float32")
        return self.rows.loc[distance.nlargest(5).index].drop(columns="fitted")

    def to_json(self) -> dict[str, Any]:
        """Everything at full precision. A number that is not finite becomes null."""

        def finite(row: pd.Series) -> dict[str, float | None]:
            return {key: float(v) if math.isfinite(v) else None for key, v in row.items()}

        coefficients = [
            {"name": name, "estimate": estimate}
            | {method: finite(table.loc[name]) for method, table in self.methods.items()}
            for name, estimate in self.estimates.items()
        ]
        return {
            "format": 1,
            "formula": self.formula,
            "n": len(self.rows),
            **self.settings,
            "coefficients": coefficients,
            "influential": [{"line": n} | finite(row) for n, row in self.influential.iterrows()],
            "dropped_lines": self.dropped,
            "warnings": self.warnings,
        }

    def to_text(self) -> str:
        def text(table: pd.DataFrame) -> str:
            return table.to_string(float_format="{:z.6g}".format, na_rep="", index=False)

        table = self.coefficients.rename(index=printable).reset_index()
        table.loc[table.duplicated(["coefficient", "estimate"]), "estimate"] = math.nan
        table.loc[table.duplicated("coefficient"), "coefficient"] = ""
        dropped = f" Left out: line {listing(self.dropped)}." if self.dropped else ""
        parts = [
            printable(self.formula),
            textwrap.fill(printable(self.description + dropped), 96),
            "",
            text(table[["coefficient", "estimate", "method", *table.columns[3:]]]),
            "\nMost influential rows, by line in the file",
            text(self.influential.reset_index()),
            *(["\nWarnings"] if self.warnings else []),
            *(
                textwrap.fill(f"- {printable(w)}", 96, subsequent_indent="  ")
                for w in self.warnings
            ),
        ]
        return re.sub(r" +$", "", "\n".join(parts), flags=re.M)


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
