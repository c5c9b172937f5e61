"""Show an assessment in a notebook, and save it as one page that can be forwarded."""

import datetime
from pathlib import Path

from cascade import __version__
from cascade.output import refusal
from cascade.output.display import as_markdown, columns_of, say
from cascade.output.figure_files import picture
from cascade.output.html_table import escaped
from cascade.output.report import Report, show_table
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.assessing import figures
from cascade_tools.assessing.assess import Assessment
from cascade_tools.assessing.cautions import grave_cautions, lesser_cautions
from cascade_tools.assessing.outcome import distribution_free_at
from cascade_tools.assessing.phrases import count_of
from cascade_tools.assessing.wording import LIFE_NOTEBOOK
from cascade_tools.running.headline import Headline
from cascade_tools.running.status_line import announce

ABOUT_THE_BOUNDS = (
    "Each bound is an upper limit on the failure probability. The upper bound gives the outcome, and rests on the "
    "fitted tails. The distribution-free bound assumes no law for what was measured."
)
PAGE = Path(__file__).with_name("templates") / "assessment.html"
# The headline's values, and the tables' columns, that a sweep plots with a line at the target.
HELD_TO_THE_TARGET = (
    "upper_bound",
    "bound_at_full_stress",
    "distribution_free_bound",
    "distribution_free_bound_at_full_stress",
    "upper bound",
    "failure probability",
)


class AssessmentReport:
    """This shows an assessment in a notebook, part by part, and saves it as one page.

    Args:
        result: The result of `cascade.assess`.
        output_dir: Where figures are saved as they are shown, and where `save` writes. With None, nothing is
            written.

    Examples:
        >>> import cascade
        >>> from cascade.notebook import AssessmentReport, own_data
        >>> result = cascade.assess(own_data("example_measurements.csv"), design_load=250)
        >>> AssessmentReport(result, "results").save()
        >>> "<h1>" in open("results/report.html", encoding="utf-8").read()
        True
    """

    def __init__(self, result: Assessment, output_dir: str | Path | None = None) -> None:
        announce("drawing the report")
        self._result = result
        self._words = result.words
        self._tables = result.tables
        self._output_dir = output_dir
        self._report = Report(output_dir)
        self._drawings = {f"{role}_fits": figures.tail(result, role) for role in result.sides}
        self._drawings["across_k"] = figures.across_k(result)
        self._pictures: dict[str, bytes] = {}  # those that are drawn already

    def answer(self) -> None:
        """Show the verdict, the bound and the cautions."""
        if self._words.design_name:
            say(f"Design: {as_markdown(self._words.design_name)}")
        answer = _bullets(self._words.answer).replace(LIFE_NOTEBOOK, f"[{LIFE_NOTEBOOK}](10_life.ipynb)")
        say(f"**{as_markdown(self._words.verdict)}**\n\n{answer}")
        if self._words.cautions:
            say("\n>\n".join(f"> **Caution.** {as_markdown(each)}" for each in self._words.cautions))

    def settings(self) -> None:
        """Show what was read and what was assumed."""
        self.table("read")
        say("\n".join(f"- **{name}.** {as_markdown(text)}" for name, text in self._words.settings.items()))
        if self._words.notes:
            say(f"Notes:\n\n{_bullets(self._words.notes)}")

    def table(self, name: str) -> None:
        """Show one table.

        Args:
            name: A key of the result's `tables`.
        """
        if (table := self._tables.get(name)) is None:
            raise InputError(f"there is no table {name!r}; there are {', '.join(self._tables)}")
        show_table(name, [escaped(each) for each in columns_of(table.text)], table.caption, f"table-{name}", [])

    def figure(self, name: str) -> None:
        """Show one figure.

        Args:
            name: The bounds, or the tail of one side.
        """
        if name not in self._drawings:
            raise InputError(f"there is no figure {name!r}; there are {', '.join(self._drawings)}")
        self._report.figure(name, *self._drawings[name])
        if self._output_dir is not None:
            self._pictures[name] = Path(self._output_dir, "figures", f"{name}.png").read_bytes()

    def fits(self, role: str) -> None:
        """Show the fitted families, and their tails beside the measurements.

        Args:
            role: The side to show.
        """
        if role in self._result.question.known:
            say(f"The {role} is taken as known, so nothing is fitted to it.")
            return
        self.table(f"{role}_fits")
        if unfitted := self._words.unfitted[role]:
            say(_bullets(unfitted))
        self.figure(f"{role}_fits")

    def trust(self) -> None:
        """Show how often the bound held in simulated trials."""
        say(as_markdown(" ".join(self._words.trust)))

    def save(self) -> None:
        """Write tables/, summary.txt, headline.json and report.html, if there is an `output_dir`."""
        refusal.stop_if_refused()
        if self._output_dir is None:
            return
        headline = _headline(self._result)
        headline.save(self._output_dir)
        for name, table in self._tables.items():
            self._report.save(name, table.frame, table.caption)
        with writing.replacing(Path(self._output_dir, "summary.txt")) as file:
            file.writelines(f"{' '.join(line.split())}\n" for line in self._words.summary)
        self._write_page(Path(self._output_dir, "report.html"), headline.status)

    def _write_page(self, path: Path, status: str) -> None:
        from cascade_tools.pages import html_page  # slow to load, and a reader of the notebook saves nothing

        pictures = {
            name: (self._pictures.get(name) or picture(figure), caption)
            for name, (figure, caption) in self._drawings.items()
        }
        title = ": ".join(filter(None, ["Reliability assessment", self._words.design_name]))
        made = f"Made on {datetime.date.today()} by cascade {__version__}."
        parts = {"result": self._result, "words": self._words, "tables": self._tables, "figures": pictures}
        html_page.write_page(path, PAGE, title=title, made=made, status=status, **parts)


def _headline(result: Assessment) -> Headline:
    """The answer in brief, for the results page and for a sweep."""
    question = result.question
    cautions = list(grave_cautions(result))
    outcome, status = _outcome_and_status(result)
    if result.failed_checks:
        cautions[0] = f"Do not rely on this answer. {cautions[0]}"
    failed = "; ".join(check.name for check in result.failed_checks) or "none"
    values = {
        "upper_bound": result.estimate.failure_upper_bound,
        "target": question.target,
        "meets_target": result.meets_target,
        "failed_tests": failed,
        "distribution_free_bound": result.distribution_free_bound,
    }
    if result.full_stress:
        values["bound_at_full_stress"] = result.full_stress.failure_upper_bound
        values["distribution_free_bound_at_full_stress"] = distribution_free_at(result, 1.0)
    targets = dict.fromkeys(HELD_TO_THE_TARGET, question.target)
    service_life = "one load" if question.attacks == 1 else f"a life of {count_of(question.attacks, 'load')}"
    notes = [ABOUT_THE_BOUNDS, *lesser_cautions(result)]
    return Headline(outcome, status, values, cautions, targets, question.design_name, service_life, notes)


def _outcome_and_status(result: Assessment) -> tuple[str, str]:
    if result.meets_target:
        return "meets the target", "good"
    if result.question.meets(result.estimate):  # so only a failed test stands in the way
        return "in doubt", "caution"
    return "misses the target", "bad"


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {as_markdown(line)}" for line in lines)
