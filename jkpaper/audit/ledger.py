"""One paper's printed results, each checked against the verdict pinned for it."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..stats.inputs import listing
from .verdicts import BLANK, STAR, VERDICTS, Printed, judge

KEY = ["table", "row", "column"]
COLUMNS = ["paper", *KEY, "printed", "recomputed", "verdict", "note"]
EVIDENCE = EXACT, SIMULATED, ASTERISKS = ["Recomputed exactly", "Simulated numbers", "Asterisks"]
DISAGREEING = ["explained", "likely", "differs"]
HOW_TO_GO_ON = (
    "The report pins this, so that it cannot change unnoticed. To explore, change a parameter or "
    "run the notebook in JupyterLab, where moves are shown and stop nothing."
)


class AuditError(AssertionError):
    """A claim no longer has the verdict or the value that is pinned for it."""


def record_moves(problems: list[str], moved: list[str], strict: bool) -> None:
    """Add to a run's list of what has `moved`. A strict run then stops."""
    moved += problems
    if problems and strict:
        more = [f"... and {len(problems) - 10} more"] if len(problems) > 10 else []
        raise AuditError("\n".join([*problems[:10], *more, HOW_TO_GO_ON]))


def read_printed(path: Path) -> pd.DataFrame:
    """Read and validate a printed.csv, all as text. Adds the kind of `evidence` of each table."""
    rows = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    expected = [*KEY, "printed", "verdict", "value", "note"]
    if list(rows.columns) != expected:
        raise ValueError(f"{path.name} must have the columns {', '.join(expected)}")
    problems = {
        "repeats an earlier row": rows.duplicated(KEY),
        f"needs a verdict among {', '.join(VERDICTS)}": ~rows["verdict"].isin(VERDICTS),
        "needs a note": ~rows["verdict"].isin(["matches", "consistent"]) & (rows["note"] == ""),
        "needs a value": rows["verdict"].isin(DISAGREEING) & (rows["value"] == ""),
    }
    for problem, bad in problems.items():
        if bad.any():
            raise ValueError(f"{path.name} line {listing(rows.index[bad] + 2)} {problem}")
    starred = rows["printed"].isin([STAR, BLANK]).groupby(rows["table"]).transform("any")
    random = rows["verdict"].isin(["consistent", "fitted"]).groupby(rows["table"]).transform("any")
    return rows.assign(evidence=np.select([starred, random], [ASTERISKS, SIMULATED], EXACT))


def read_claims(path: Path) -> pd.DataFrame:
    """A claims.csv, as text; no rows if there is no file."""
    if not path.exists():
        return pd.DataFrame(columns=COLUMNS)
    claims = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    if list(claims.columns) != COLUMNS:
        raise ValueError(f"{path} is not a ledger of claims; move it or choose another --out")
    return claims


def slip_of(note: str) -> str:
    """The name of the slip behind an `explained` cell: its note, up to any colon."""
    return note.partition(":")[0]


def _cells(values: Any) -> dict[tuple[str, str], float]:
    """A frame's numbers by row and column. A Series or dict is the column 'value'."""
    frame = values if isinstance(values, pd.DataFrame) else pd.Series(values).to_frame("value")
    return {
        (str(row), str(column)): float(value)
        for row, line in zip(frame.index, frame.to_numpy())
        for column, value in zip(frame.columns, line)
    }


class Audit:
    """Takes recomputed values, works out verdicts, and holds them to those in printed.csv.

    A strict audit raises as soon as a claim moves. Otherwise moves collect in `moved`.
    """

    def __init__(self, path: Path, strict: bool = True) -> None:
        self.paper, self.strict = path.parent.name, strict
        self.moved: list[str] = []
        self._rows = read_printed(path)
        self._claims: dict[int, tuple] = {}  # by their rows of printed.csv
        # By kind of evidence and of error: for each cell or trial, whether the error was caught.
        self._planted: defaultdict[tuple[str, str], dict[Any, Any]] = defaultdict(dict)

    def _table(self, table: str) -> pd.DataFrame:
        rows = self._rows[self._rows["table"] == table]
        if rows.empty:
            tables = ", ".join(self._rows["table"].unique())
            raise ValueError(f"printed.csv has no table {table!r}; it has {tables}")
        return rows

    def text(self, table: str) -> pd.DataFrame:
        """A table as printed, in the paper's shape."""
        return _in_shape(self._table(table), "printed")

    def numbers(self, table: str) -> pd.DataFrame:
        """The printed numbers, to judge them or to follow the paper's own arithmetic."""
        return self.text(table).map(lambda text: Printed(text).value, na_action="ignore")

    def verdicts(self, table: str) -> pd.DataFrame:
        return _in_shape(self.claims.query("table == @table"), "verdict")

    def slips(self, table: str) -> pd.DataFrame:
        """The name of the slip behind each `explained` cell, and otherwise nothing."""
        claims = self.claims.query("table == @table")
        names = claims["note"].map(slip_of).where(claims["verdict"] == "explained", "")
        return _in_shape(claims.assign(slip=names), "slip")

    def recomputed(self, table: str) -> pd.DataFrame:
        return _in_shape(self.claims.query("table == @table"), "recomputed")

    def check(self, table: str, values: Any, comparisons: int = 1, **evidence: Any) -> None:
        """Judge each printed cell of `table` for which `values` has a row and a column.

        Each kind of evidence is one number for all cells, or is shaped like `values`:

        - `close`: how far the paper's arithmetic can be off, for a cause that the notebook states.
        - `slip`: the value regenerated from a slip or an unstated convention.
        - `p_value`: for a simulation result, how well it fits its sampling distribution, to be
          judged among `comparisons` results. `slip_p_value`: the same under a slip.
        - `fitted`: True if an input of the simulation was chosen to make the results agree.
        - `cause_p_value`: how well the gap fits a cause that cannot regenerate the number.
        """
        recomputed = _cells(values)
        offered = {
            name: dict.fromkeys(recomputed, given)
            if pd.api.types.is_scalar(given)
            else _cells(given)
            for name, given in evidence.items()
        }
        rows = [
            row
            for row in self._table(table).itertuples()
            if not math.isnan(recomputed.get((row.row, row.column), math.nan))
        ]
        if not rows:
            raise ValueError(f"none of these values is a printed cell of {table}")
        moved = []
        for row in rows:
            cell, where = (row.row, row.column), f"{self.paper}, {table}, {row.row}, {row.column}"
            value, note = recomputed[cell], row.note
            given: dict[str, Any] = {
                name: cells.get(cell, math.nan) for name, cells in offered.items()
            }
            verdict = judge(Printed(row.printed), value, comparisons=comparisons, **given)
            if row.evidence == EXACT and verdict != "illegible":
                for error, numbers in Printed(row.printed).mistaken().items():
                    caught = [judge(number, value, **given) != verdict for number in numbers]
                    self._planted[EXACT, f"numbers {error}"][row.Index] = caught
            if verdict != row.verdict:
                note = f"Moved from the pinned verdict, {row.verdict}."
                moved.append(
                    f"{where}: pinned '{row.verdict}' but is '{verdict}' "
                    f"(printed {row.printed}, recomputed {value:.7g})"
                )
            elif row.value and not (pin := Printed(row.value)).within(value, pin.unit / 2):
                moved.append(f"{where}: the recomputed value moved from {row.value} to {value:.7g}")
            self._claims[row.Index] = (self.paper, table, *cell, row.printed, value, verdict, note)
        record_moves(moved, self.moved, self.strict)

    def plant(self, table: str, error: str, caught: Any) -> None:
        """Record how often the checks on a simulated table caught an error planted in it.

        `error` completes "the checks caught 80% of ...", as "numbers off by 10%" does.
        Errors are planted in exactly recomputed numbers by `check` itself.
        """
        self._planted[self._table(table)["evidence"].iloc[0], error][table] = np.ravel(caught)

    @property
    def planted(self) -> list[dict[str, Any]]:
        """For each kind of evidence and of error, how many were tried and how many caught."""
        trials = {key: np.concatenate([*found.values()]) for key, found in self._planted.items()}
        return [
            {
                "evidence": evidence,
                "error": error,
                "caught": int(caught.sum()),
                "tried": len(caught),
            }
            for (evidence, error), caught in trials.items()
        ]

    def require_all_checked(self) -> None:
        unchecked = self._rows.drop(index=list(self._claims))[KEY].to_numpy()
        if len(unchecked):
            names = "; ".join(", ".join(key) for key in unchecked[:10])
            raise AuditError(f"{self.paper}: {len(unchecked)} printed rows never checked: {names}")

    @property
    def claims(self) -> pd.DataFrame:
        """The rows checked so far, with the verdicts reached, in the columns of claims.csv."""
        return pd.DataFrame.from_dict(self._claims, "index", columns=COLUMNS).sort_index()


def _in_shape(rows: pd.DataFrame, field: str) -> pd.DataFrame:
    shaped = rows.pivot(index="row", columns="column", values=field)
    shaped = shaped.loc[rows["row"].unique(), rows["column"].unique()]
    return shaped.rename_axis(index=None, columns=None)
