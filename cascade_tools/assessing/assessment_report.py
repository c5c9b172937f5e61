"""Show an assessment in a notebook, and save it as one page that can be forwarded."""

from pathlib import Path

from cascade import __version__
from cascade.figure_files import picture
from cascade.report import Report, show_table
from cascade.tables import as_markdown, columns_of, escaped, say
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.assessing import figures
from cascade_tools.assessing.assessment import Assessment
from cascade_tools.running.announcements import announce

TEMPLATES = Path(__file__).with_name("templates")


class AssessmentReport:
    """The displays of a result of `cascade.assess`: `answer`, `settings`, `table`, `figure`, `fits` and `trust`.

    With an `output_dir`, figures are saved as they are shown, and `save` writes the tables and report.html.

    >>> import cascade
    >>> from cascade.notebook import AssessmentReport, own_data
    >>> result = cascade.assess(own_data("example_measurements.csv"), design_load=250)
    >>> AssessmentReport(result, "results").save()
    >>> "<h1>" in open("results/report.html", encoding="utf-8").read()
    True
    """

    def __init__(self, result: Assessment, output_dir: str | Path | None = None) -> None:
        announce("drawing the report")
        self._result, self._words, self._tables = result, result.words, result.tables
        self._output_dir, self._report = output_dir, Report(output_dir)
        self._drawings = {f"{role}_fits": figures.tail(result, role) for role in result.sides}
        self._drawings["across_k"] = figures.across_k(result)
        self._pictures: dict[str, bytes] = {}  # those that are drawn already

    def answer(self) -> None:
        """The verdict, the bound and the cautions."""
        say(f"**{as_markdown(self._words.verdict)}**\n\n{_bullets(self._words.answer)}")
        if self._words.cautions:
            say("\n>\n".join(f"> **Caution.** {as_markdown(each)}" for each in self._words.cautions))

    def settings(self) -> None:
        """What was read and what was assumed, in words."""
        say("\n".join(f"- **{name}.** {as_markdown(text)}" for name, text in self._words.settings.items()))
        if self._words.notes:
            say(f"Notes:\n\n{_bullets(self._words.notes)}")

    def table(self, name: str) -> None:
        """One of the result's `tables`."""
        if name not in self._tables:
            raise InputError(f"there is no table {name!r}; there are {', '.join(self._tables)}")
        table = self._tables[name]
        show_table(name, [escaped(each) for each in columns_of(table.text)], table.caption, f"table-{name}", [])

    def figure(self, name: str) -> None:
        """`across_k`, `strength_fits` or `stress_fits`."""
        if name not in self._drawings:
            raise InputError(f"there is no figure {name!r}; there are {', '.join(self._drawings)}")
        self._report.figure(name, *self._drawings[name])
        if self._output_dir is not None:
            self._pictures[name] = Path(self._output_dir, "figures", f"{name}.png").read_bytes()

    def fits(self, role: str) -> None:
        """The families fitted to the "strength" or the "stress", and their tails beside the measurements."""
        if role in self._result.question.known:
            say(f"The {role} is taken as known, so nothing is fitted to it.")
            return
        self.table(f"{role}_fits")
        if unfitted := self._words.unfitted[role]:
            say(_bullets(unfitted))
        self.figure(f"{role}_fits")

    def trust(self) -> None:
        """How often the bound held in simulated trials."""
        say(as_markdown(" ".join(self._words.trust)))

    def save(self) -> None:
        """Write tables/, summary.txt and report.html, if there is an `output_dir`."""
        if self._output_dir is None:
            return
        from cascade_tools.pages.html_page import (
            write_page,  # slow to load, and a reader of the notebook saves nothing
        )

        for name, table in self._tables.items():
            self._report.save(name, table.frame, table.caption)
        with writing.replacing(Path(self._output_dir, "summary.txt")) as file:
            file.writelines(f"{' '.join(line.split())}\n" for line in self._words.summary)
        write_page(
            Path(self._output_dir, "report.html"),
            TEMPLATES / "assessment.html",
            title="Reliability assessment",
            result=self._result,
            words=self._words,
            tables=self._tables,
            figures={
                name: (self._pictures.get(name) or picture(each.figure), each.caption)
                for name, each in self._drawings.items()
            },
            version=__version__,
        )


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {as_markdown(line)}" for line in lines)
