"""The ledger summed up, with three kinds of evidence kept apart."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..audit import ASTERISKS, EVIDENCE, read_printed, slip_of
from ..papers import authors, paper_names, printed_path

AGREEING = ["matches", "close", "consistent"]
CAUGHT = "Planted errors caught"


def scorecard(
    claims: pd.DataFrame, records: Iterable[Mapping[str, Any]], by_paper: bool = False
) -> pd.DataFrame:
    """A row of text for each kind of evidence. The records of the runs hold the planted errors."""
    claims = claims[claims["paper"].isin(paper_names())]
    kinds = {
        paper: read_printed(printed_path(paper)).groupby("table")["evidence"].first()
        for paper in claims["paper"].unique()
    }
    evidence = [kinds[paper].get(table) for paper, table in zip(claims["paper"], claims["table"])]
    claims = claims.assign(evidence=pd.Categorical(evidence, EVIDENCE))
    trials = [trial | {"paper": r["paper"]} for r in records for trial in r.get("planted", [])]
    planted = pd.DataFrame(trials, columns=["evidence", "paper", "error", "caught", "tried"])
    keys, rows = ["evidence", "paper"] if by_paper else ["evidence"], {}
    for (kind, *paper), cells in claims.groupby(keys, observed=True):
        own = planted[(planted["evidence"] == kind) & planted["paper"].isin(cells["paper"])]
        rows[kind, *map(authors, paper)] = _row(kind, cells) | {CAUGHT: _caught(own)}
    labels = pd.MultiIndex.from_tuples(list(rows), names=[key.capitalize() for key in keys])
    card = pd.DataFrame(rows.values(), labels)
    return card if by_paper else card.set_axis(card.index.get_level_values(0))


def _row(kind: str, cells: pd.DataFrame) -> dict[str, str]:
    verdicts = cells["verdict"]
    explained = cells[verdicts == "explained"]
    slips = len(set(zip(explained["paper"], explained["note"].map(slip_of))))
    illegible, differing = (verdicts == "illegible").sum(), (verdicts == "differs").sum()
    # One asterisk's verdict says almost nothing, so agreeing cells are not counted.
    as_a_whole = "not all" if differing else "as a whole"
    return {
        "Printed": f"{len(cells):,}" + (f" ({illegible} illegible)" if illegible else ""),
        "Agree": as_a_whole if kind == ASTERISKS else f"{verdicts.isin(AGREEING).sum():,}",
        "Agree once fitted": f"{(verdicts == 'fitted').sum()}",
        "Explained": f"{len(explained)}"
        + (f", by {slips} slip{'s' * (slips > 1)}" if slips else ""),
        "Likely cause": f"{(verdicts == 'likely').sum()}",
        "Unexplained": f"{differing}",
    }


def _caught(planted: pd.DataFrame) -> str:
    totals = planted.groupby("error", sort=False)[["caught", "tried"]].sum()
    shares = totals["caught"] / totals["tried"]
    return ", and ".join(f"{share:.0%} of {error}" for error, share in shares.items())


def counts(card: pd.DataFrame) -> pd.DataFrame:
    return card.drop(columns=CAUGHT)


def sharpness(card: pd.DataFrame) -> list[str]:
    """A sentence for each kind of evidence in which errors were planted."""
    return [f"{kind}: the checks caught {text}." for kind, text in card[CAUGHT].items() if text]


def as_markdown(card: pd.DataFrame) -> str:
    table = counts(card).reset_index()
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    if sentences := sharpness(card):
        text += "\nTo see how sharp the checks are, we planted errors in the printed results.\n\n"
    return text + "".join(f"- {sentence}\n" for sentence in sentences)


def as_text(card: pd.DataFrame) -> str:
    """The counts as a table and the planted errors under it, to fit a terminal."""
    sentences = "".join(f"\n  {sentence}" for sentence in sharpness(card))
    return f"{counts(card).rename_axis(None).T.to_string()}\n\n{CAUGHT}{sentences}"
