"""What a notebook uses to show its results: tables and figures, on top of its run's checks."""

import base64
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from . import markup, references, run, sources, style

MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}


class Report(run.Run):
    """A `Run` that also shows tables and figures, and saves them when `jkpaper` names a folder.

    Parameters
    ----------
    notebook : str
        The notebook's file name, without its suffix.
    paper : str, optional
        The folder under `jkpaper/papers` whose printed results it audits.
    **parameters
        The notebook's parameters, such as `seed` and `scheduler`.
    """

    def __init__(self, notebook: str, paper: str | None = None, **parameters: Any) -> None:
        super().__init__(notebook, paper, **parameters)
        style.use_style()

    def table(
        self,
        values: pd.DataFrame,
        *,
        name: str,
        caption: str,
        formats: str | Mapping[Any, str] = ".3f",
        flags: Any = None,
        shown: pd.DataFrame | None = None,
        exhibit: str = "",
        folded: bool = False,
    ) -> None:
        """Show a table, and save it as CSV and LaTeX.

        Parameters
        ----------
        values : DataFrame
            The table. The CSV holds it in full precision.
        name : str
            The name of its files, without a suffix.
        caption : str
            What to see in it, as plain text.
        formats : str or mapping, default ".3f"
            The format of its floats, for all columns or by column.
        flags : array_like of bool, optional
            The cells to highlight, in the table's shape.
        shown : DataFrame, optional
            What the page and the LaTeX show in place of `values`. It may hold `markup.Cell`s.
        exhibit : str, optional
            The paper's table that this one redoes, such as "Table 1". The overview lists it.
        folded : bool, default False
            Show only the caption until it is clicked.
        """
        cells = markup.formatted(values if shown is None else shown, formats, flags)
        caption = f"{exhibit}. {caption}" if exhibit else caption
        self._show_moves()
        bundle = {
            "text/html": markup.html_table(cells, caption, folded),
            "text/plain": f"<table {name}>",
        }
        stem = f"tables/{self.notebook}/{name}"
        display(bundle, metadata=_exhibit(exhibit, f"{stem}.csv"), raw=True)
        if self._out:
            self._write(f"{stem}.csv", markup.csv_table(values))
            self._write(f"{stem}.tex", markup.latex_table(cells, caption))

    def compare(
        self,
        table: str,
        values: pd.DataFrame | None = None,
        *,
        once: str = "",
        under: pd.DataFrame | None = None,
        **details: Any,
    ) -> None:
        """Show an audited table with each printed number over ours, and a key to the verdicts.

        Parameters
        ----------
        table : str
            Its name in printed.csv. `audit.check` must have judged it.
        values : DataFrame, optional
            The rows and columns to show, which may include some that the paper leaves out.
            By default, all that were checked.
        once : str, optional
            A slip that runs down whole columns. Their headings are marked, and not each cell.
        under : DataFrame, optional
            Text to show below each printed number, in place of our value.
        **details
            The keywords of `table`, of which `name` and `caption` are required.
        """
        values = self.audit.recomputed(table) if values is None else values
        printed, verdicts = self.audit.text(table), self.audit.verdicts(table)
        if list(printed) == ["value"]:  # a list of numbers from the text, and not a table
            cells = markup.compared(printed, values, verdicts, {})
            return self.table(values, shown=_side_by_side(cells["value"]), **details)

        said_once = (self.audit.slips(table) == once) & bool(once)
        if under is None:
            details["caption"] += " Printed above, ours below."
        cells = markup.compared(
            printed, values, verdicts.mask(said_once, ""), {} if under is None else under
        )
        slipped_columns = said_once.columns[said_once.any()]
        cells = cells.rename(columns={column: f"{column} †" for column in slipped_columns})
        details["caption"] += f" {markup.key(set(verdicts.stack()))}"
        return self.table(values, shown=cells, **details)

    def figure(
        self,
        figure: Figure,
        *,
        name: str,
        caption: str,
        alt: str,
        exhibit: str = "",
        folded: bool = False,
    ) -> None:
        """Show a figure, and save it as PNG, SVG and PDF.

        When a person runs the cell, links under the figure download it as just drawn.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure, which is closed.
        name : str
            The name of its files, without a suffix.
        caption : str
            What to see in it, as plain text.
        alt : str
            What is drawn, for a reader who cannot see it.
        exhibit : str, optional
            The paper's figure that this one redoes, such as "Figure 1". The overview lists it.
        folded : bool, default False
            On the page, show only the caption until it is clicked. A notebook shows the figure.
        """
        plt.close(figure)
        stem, by_hand = f"figures/{self.notebook}/{name}", run.run_by_hand()
        kinds = MEDIA_TYPES if self._out or by_hand else ["png"]
        files = {kind: style.render(figure, kind) for kind in kinds}
        for kind, content in files.items():
            self._write(f"{stem}.{kind}", content)

        details = {"alt": alt, "width": round(100 * figure.get_figwidth()), "folded": folded}
        metadata = {"image/png": details} | _exhibit(exhibit, f"{stem}.png")
        image = {"image/png": _base64(files["png"]), "text/plain": f"<figure {name}>"}
        display(image, metadata=metadata, raw=True)
        caption = markup.in_html(f"{exhibit}. {caption}" if exhibit else caption)
        display(
            {"text/html": f'<p class="caption">{caption}</p>', "text/plain": "<caption>"}, raw=True
        )
        if by_hand:
            display({"text/html": _downloads(name, files), "text/plain": "<downloads>"}, raw=True)

    def references(self) -> None:
        """List the works that the notebook's source cites, as in `[Wu (1986)](#wu1986)`.

        Raises
        ------
        ValueError
            If it cites nothing, or a key that notebooks/references.bib does not have.
        """
        display(Markdown(references.reference_list(sources.source_text(self.notebook))))


def _side_by_side(cells: pd.Series) -> pd.DataFrame:
    lines = [(cell.text, cell.under, markup.Cell(cell.mark, mark=cell.mark)) for cell in cells]
    return pd.DataFrame(lines, cells.index, ["printed", "recomputed", "verdict"])


def _exhibit(exhibit: str, file: str) -> dict[str, Any]:
    """The metadata that marks an output as one of a paper's exhibits."""
    return {"jkpaper": {"exhibit": exhibit, "file": file}} if exhibit else {}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _downloads(name: str, files: Mapping[str, bytes]) -> str:
    """Links that hold the files themselves, so they work on Binder and overwrite nothing."""
    links = (
        f'<a download="{name}.{kind}" href="data:{MEDIA_TYPES[kind]};base64,{_base64(content)}">'
        f"{kind.upper()}</a>"
        for kind, content in files.items()
    )
    return f"<p>Save this figure as {' · '.join(links)}</p>"
