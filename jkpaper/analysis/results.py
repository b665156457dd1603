"""An analysis's results, as tables, as text and as JSON."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..stats.inputs import listing
from . import rounding, simulation
from .intervals import Curve, Derived

MOST_IN_ANSWER = 3
SPELLED_OUT = {"adjusted": "adjusted jackknife"}
BLIND_TO_GROUPS = ("classical", "OLS")


@dataclass(frozen=True)
class Analysis:
    formula: str
    description: str
    settings: dict[str, Any]
    estimates: pd.Series
    # For each method, a row per coefficient: standard_error, low, high; perhaps bias and df.
    methods: dict[str, pd.DataFrame]
    # A row per line of the file: fitted, residual, cooks_distance, and perhaps leverage.
    rows: pd.DataFrame
    dropped: list[int]
    replicates: pd.DataFrame | None = None  # of the bootstrap
    warnings: list[str] = field(default_factory=list)
    # The methods that the reports advise here, best first.
    preferred: list[str] = field(default_factory=list)
    grouped: bool = False
    pseudovalues: pd.DataFrame = field(default_factory=pd.DataFrame)
    derived: Derived | None = None
    curve: Curve | None = None
    coverage: pd.DataFrame | None = None
    left_out: list[int] = field(default_factory=list)  # each line but the header that is not fitted

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each coefficient and method."""
        return _stacked(self.estimates, self.methods)

    @property
    def quantities(self) -> pd.DataFrame:
        """The coefficients, followed by any derived quantities."""
        derived = [_stacked(*self.derived)] if self.derived else []
        return pd.concat([self.coefficients, *derived])

    @property
    def influential(self) -> pd.DataFrame:
        """The five rows of largest Cook's distance; ties, up to rounding, go in file order."""
        distance = self.rows["cooks_distance"].astype("float32").reset_index(drop=True)
        return self.rows.iloc[distance.nlargest(5).index].drop(columns="fitted")

    @property
    def influential_text(self) -> pd.DataFrame:
        """Those rows, rounded for reading."""
        spread = self.rows["residual"].std() or 1
        shown = self.influential.map("{:z.3f}".format)
        return shown.assign(
            residual=[rounding.rounded(r, spread / 10) for r in self.influential.residual]
        )

    @property
    def answered_by(self) -> dict[str, str]:
        """For each quantity, the first of the preferred methods that gives it an interval."""
        table = self.quantities
        served = set(table.index[table["low"].notna()])
        return {
            name: next((m for m in self.preferred if (name, m) in served), self.preferred[-1])
            for name in table.index.unique(0)
        }

    @property
    def answer(self) -> str:
        """What was derived, or else the first coefficients, each with its preferred interval."""
        shown, best = rounding.by_standard_errors(self.quantities), self.answered_by
        slopes = [name for name in self.estimates.index if name != "Intercept"] or ["Intercept"]
        asked = list(self.derived.estimates.index) if self.derived else slopes
        # One sentence has one method. What only a lesser one serves is left to the table.
        method = min((best[name] for name in asked), key=self.preferred.index)
        names = [name for name in asked if best[name] == method][:MOST_IN_ANSWER]
        is_term = not self.derived and self.settings["model"] != "nonlinear"
        found = []
        for name in names:
            estimate, low, high = shown.loc[(name, method), ["estimate", "low", "high"]]
            subject = f"the coefficient of {name}" if is_term and name != "Intercept" else name
            found.append(f"{subject} is {estimate} ({low} to {high})")
        more = " The table has the rest." if len(names) < len(asked) else ""
        doubt = "" if self.settings.get("converged", True) else "The fit did not converge. "
        kind = f"{100 * self.settings['level']:g}% {SPELLED_OUT.get(method, method)} intervals"
        blind = ", which ignore the groups" if self.grouped and method in BLIND_TO_GROUPS else ""
        return f"{doubt}With {kind}{blind}, {'; '.join(found)}.{more}"

    @property
    def coverage_verdict(self) -> str:
        if self.coverage is None:
            return ""
        return simulation.verdict(self.coverage, self.settings["level"])

    def to_json(self) -> dict[str, Any]:
        """Everything at full precision. A number that is not finite becomes null."""
        best = self.answered_by
        found = {
            "format": 1,
            "formula": self.formula,
            "n": len(self.rows),
            **self.settings,
            "coefficients": _as_json(self.estimates, self.methods, best),
            "derived": _as_json(*self.derived, best) if self.derived else [],
            "influential": [{"line": n} | dict(row) for n, row in self.influential.iterrows()],
            "dropped_lines": self.dropped,
            "left_out_lines": self.left_out,
            "warnings": self.warnings,
        }
        if self.coverage is not None:
            found["coverage"] = self.coverage.to_dict("records")
            found["coverage_verdict"] = self.coverage_verdict
        return json.loads(json.dumps(found), parse_constant=lambda _: None)

    def to_text(self) -> str:
        def paragraph(text: str, indent: str = "") -> str:
            return textwrap.fill(printable(text), 96, subsequent_indent=indent)

        table = rounding.by_standard_errors(self.quantities).rename(index=printable).reset_index()
        table.loc[table.duplicated(["coefficient", "estimate"]), "estimate"] = ""
        table.loc[table.duplicated("coefficient"), "coefficient"] = ""
        dropped = f" Left out: line {listing(self.dropped)}." if self.dropped else ""
        parts = [
            printable(self.formula),
            paragraph(self.answer),
            "\n" + paragraph(self.description + dropped) + "\n",
            table[["coefficient", "estimate", "method", *table.columns[3:]]].to_string(index=False),
            "\nMost influential rows, by line in the file",
            self.influential_text.reset_index().to_string(index=False),
            *(["\nWarnings"] if self.warnings else []),
            *(paragraph(f"- {warning}", "  ") for warning in self.warnings),
        ]
        if self.coverage is not None:
            shown = simulation.as_text(self.coverage).rename(index=printable)
            parts += ["\n" + paragraph(simulation.caption(self.coverage)), shown.to_string()]
            parts += ["\n" + paragraph(self.coverage_verdict)]
        return re.sub(r" +$", "", "\n".join(parts), flags=re.M)


def _stacked(estimates: pd.Series, methods: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = {
        m: rows.assign(estimate=rows.get("estimate", estimates)) for m, rows in methods.items()
    }
    table = pd.concat(tables, names=["method", "coefficient"]).swaplevel()
    order = pd.MultiIndex.from_product([estimates.index, methods], names=table.index.names)
    return table.reindex(order, columns=["estimate", "standard_error", "low", "high", "bias", "df"])


def _as_json(
    estimates: pd.Series, methods: dict[str, pd.DataFrame], best: dict[str, str]
) -> list[dict[str, Any]]:
    return [
        {"name": name, "estimate": estimate, "answer": best[name]}
        | {method: table.loc[name].to_dict() for method, table in methods.items()}
        for name, estimate in estimates.items()
    ]


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
