"""Show a notebook's tables and figures, and save them when the notebook has an output folder."""

import base64
import html
import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from cascade.output import latex, refusal
from cascade.output.display import Decimals, Headings, as_markdown, columns_of, say, show
from cascade.output.figure_files import pdf, picture, plotted
from cascade.output.html_table import TextColumn, as_html, columns_html, escaped
from cascade.reading.spreadsheet import as_text_cell
from cascade_engine.errors import InputError


class Report:
    """A report shows a notebook's tables, figures and answer, and saves them.

    Args:
        output_dir: The folder to save in, under `tables/` and `figures/`. With None, nothing is saved.

    Examples:
        >>> from cascade.notebook import Report, grid
        >>> Report("out").show("sizes", grid(n=[1, 2]), "Two sizes")
        Two sizes
    """

    def __init__(self, output_dir: str | Path | None = None) -> None:
        refusal.reopen()
        self._output_dir = None if output_dir is None else Path(output_dir)

    def _path(self, *parts: str) -> Path:
        assert self._output_dir is not None
        if not re.fullmatch(r"\w[\w.-]*", parts[-1]):
            raise InputError(f"{parts[-1]!r} cannot name a file: use letters, digits, _ and -")
        path = self._output_dir.joinpath(*parts)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def _write_csv(self, frame: pd.DataFrame, *parts: str) -> None:
        if self._output_dir is not None:
            frame.to_csv(self._path(*parts), index=False, lineterminator="\n")

    def _write_table(self, frame: pd.DataFrame, *parts: str) -> None:
        """A CSV whose text a spreadsheet will not run as a formula."""
        inert = frame.copy()
        for place, (_, values) in enumerate(frame.items()):
            if values.dtype.kind == "O":
                inert.isetitem(place, values.map(_inert))
        self._write_csv(inert, "tables", *parts)

    def save(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        digits: int = 6,
        *,
        decimals: Decimals = None,
        headings: Headings = None,
        label: str | None = None,
    ) -> None:
        """Save a table as CSV at full precision, and as LaTeX.

        Args:
            name: The files are `NAME.csv`, `NAME.tex` (a `tabular`) and `NAME.float.tex` (a whole `table`).
            frame: The table, as a pandas DataFrame.
            caption: Its caption.
            digits: How many significant digits a number has.
            decimals: Decimal places instead: one count for all columns of floats, or a dictionary by column.
            headings: A dictionary of other titles for columns.
            label: The LaTeX label. The default is `tab:NAME`.

        Examples:
            >>> from cascade.notebook import Report, grid
            >>> Report("out").save("odds", grid(R=[0.5, 2 / 3]), "One component", decimals={"R": 4})
        """
        refusal.stop_if_refused()
        if label is not None and not re.fullmatch(r"[\w:./-]+", label, re.ASCII):
            raise InputError(f"{label!r} cannot be a label: use letters, digits and : . / _ -")
        columns = columns_of(frame, digits, decimals, headings)
        if self._output_dir is None:
            return
        self._write_table(frame, f"{name}.csv")
        self._path("tables", f"{name}.tex").write_text(latex.tabular(columns, caption), encoding="utf-8")
        whole = latex.floating(columns, caption, label or f"tab:{name}")
        self._path("tables", f"{name}.float.tex").write_text(whole, encoding="utf-8")

    def show(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        digits: int = 6,
        *,
        decimals: Decimals = None,
        headings: Headings = None,
        label: str | None = None,
    ) -> None:
        """Show a table, and save it. A link to `#table-NAME` leads to it.

        Args:
            name, frame, caption, digits, decimals, headings, label: As for `save`.

        Examples:
            >>> from cascade.notebook import Report, grid
            >>> Report().show("odds", grid(R=[0.5, 2 / 3]), "One component", digits=3)
            One component
        """
        self.save(name, frame, caption, digits, decimals=decimals, headings=headings, label=label)
        columns = [escaped(column) for column in columns_of(frame, digits, decimals, headings)]
        show_table(name, columns, caption, f"table-{name}", [])

    def summary(self, lines: list[str]) -> None:
        """Show the answer in a few lines, and save it as `summary.txt`.

        Args:
            lines: The lines, as plain text.

        Examples:
            >>> from cascade.notebook import Report
            >>> Report().summary(["Three components are enough."])
            - Three components are enough.
        """
        refusal.stop_if_refused()
        if self._output_dir is not None:
            self._path("summary.txt").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        say("\n".join(f"- {as_markdown(line)}" for line in lines))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Show a figure, and save it as PNG and PDF, with any plotted points as CSV.

        Args:
            name: The name of its files. A link to `#figure-NAME` leads to it.
            figure: A Matplotlib figure.
            caption: The text under it.

        Examples:
            >>> from cascade.notebook import Report, panels
            >>> Report().figure("empty", panels()[0], "No lines yet.")
            No lines yet.
            No lines yet.
        """
        refusal.stop_if_refused()
        png = picture(figure)
        if self._output_dir is not None:
            self._path("figures", f"{name}.png").write_bytes(png)
            self._path("figures", f"{name}.pdf").write_bytes(pdf(figure))
            points = plotted(figure)
            if len(points):
                self._write_csv(points, "figures", f"{name}.csv")
        image = {"image/png": base64.b64encode(png).decode(), "text/plain": caption}
        show(image, {"image/png": {"alt": caption}, "cascade": {"figure": name}})
        anchor = html.escape(f"figure-{name}")
        note = f'<p class="tex2jax_ignore mathjax_ignore" id="{anchor}"><small>{as_html(caption)}</small></p>'
        show({"text/html": note, "text/plain": caption}, {"cascade": {"caption": name}})


def _inert(value: object) -> object:
    return as_text_cell(value) if isinstance(value, str) else value


def show_table(
    name: str, columns: list[TextColumn], caption: str, anchor: str, notes: list[str], **others: str
) -> None:
    """The metadata tells the book which files to offer under the table."""
    forms = {"text/html": columns_html(columns, caption, anchor, notes), "text/plain": caption}
    show(forms, {"cascade": {"table": name, **others}})
