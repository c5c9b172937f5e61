"""Show a notebook's tables and figures, and save them when the notebook has an output folder."""

import base64
import html
import re
from pathlib import Path

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from cascade.display.plots import picture
from cascade.display.points import plotted
from cascade.display.tables import as_markdown, cell_text, latex, say, show_cells
from cascade.errors import InputError
from cascade.files.spreadsheet import as_text_cell


class Report:
    """With `output_dir=None` nothing is written."""

    def __init__(self, output_dir: str | Path | None = None) -> None:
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

    def save(self, name: str, frame: pd.DataFrame, caption: str, digits: int = 6) -> None:
        """Write a table as CSV at full precision, and as LaTeX to so many significant digits."""
        if self._output_dir is not None:
            text = {
                c: frame[c].map(lambda v: as_text_cell(v) if isinstance(v, str) else v)
                for c in frame
                if frame[c].dtype.kind == "O"
            }
            self._write_csv(frame.assign(**text), "tables", f"{name}.csv")
            self._path("tables", f"{name}.tex").write_text(latex(frame, caption, digits), encoding="utf-8")

    def show(self, name: str, frame: pd.DataFrame, caption: str, digits: int = 6) -> None:
        """Save a table, and show it."""
        self.save(name, frame, caption, digits)
        rows = [[html.escape(cell_text(value, digits)) for value in row] for row in frame.itertuples(index=False)]
        show_cells(caption, list(frame), rows)

    def summary(self, lines: list[str]) -> None:
        """Show the answer in a few lines of plain text. `cascade run` then saves the notebook as a page too."""
        if self._output_dir is not None:
            self._path("summary.txt").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        say("\n".join(f"- {as_markdown(line)}" for line in lines))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Show a figure under its caption, and save it as PNG and PDF with the plotted points as CSV."""
        png = picture(figure)
        if self._output_dir is not None:
            self._path("figures", f"{name}.png").write_bytes(png)
            figure.savefig(self._path("figures", f"{name}.pdf"), metadata={"CreationDate": None})
            self._write_csv(plotted(figure), "figures", f"{name}.csv")
        image = {"image/png": base64.b64encode(png).decode(), "text/plain": caption}
        display(image, metadata={"image/png": {"alt": caption}}, raw=True)
        note = f'<p class="tex2jax_ignore mathjax_ignore"><small>{html.escape(caption)}</small></p>'
        display({"text/html": note, "text/plain": caption}, raw=True)
