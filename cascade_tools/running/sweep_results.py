"""Choose what a sweep's page plots: the runs' answers if they have headlines, and otherwise their tables."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from cascade_tools import writing
from cascade_tools.running import sweep_lines, sweep_plots
from cascade_tools.running.descriptions import caption
from cascade_tools.running.sweep_lines import Line, Table
from cascade_tools.running.sweep_plots import Plot
from cascade_tools.running.sweep_settings import Settings
from cascade_tools.running.sweep_tables import SweptRun, value_names

MOST_PLOTS = 100
MOST_MEGABYTES = 20  # of one gathered table


@dataclass
class Section:
    """What the page shows of one gathered table, or of the headlines' values."""

    name: str = ""  # the table's
    title: str = ""  # the sentences that its caption has in every run
    remarks: list[str] = field(default_factory=list)  # the sentences that only some runs have
    totals: list[str] = field(default_factory=list)  # results such as R_n
    plots: list[Plot] = field(default_factory=list)
    unchanged_by: list[str] = field(default_factory=list)  # parameters that change nothing in the table
    left_out: str = ""


def answer_section(runs: list[SweptRun], settings: Settings) -> Section:
    """Plots of the headlines' values. Where some are held to a target, only of those."""
    names = value_names(runs, runs[0].parameters)
    held = [name for name in names if any(name in run.targets for run in runs)]
    tables = []
    for run in runs:
        row = {name: str(run.values[name]) for name in held or names if run.values.get(name) is not None}
        tables.append([row])
    section = Section()
    _add_plots(section, tables, _axes(runs, settings), runs, MOST_PLOTS)
    return section


def table_sections(staged: Path, runs: list[SweptRun], settings: Settings, plotted: bool = True) -> list[Section]:
    """A section for each gathered table in `staged`. Those with a total such as R_n come first, and a paper's own first of all."""
    axes = _axes(runs, settings)
    sections = []
    room = MOST_PLOTS
    for path in sorted(staged.glob("tables/*.csv")):
        section = _captioned(path.stem, runs, settings)
        sections.append(section)
        if path.stat().st_size > MOST_MEGABYTES * 1e6:
            section.left_out = f"A table of more than {MOST_MEGABYTES} MB is not plotted."
        elif plotted:
            _plot_table(section, axes, runs, room)
            room -= len(section.plots)
    return sorted(sections, key=lambda section: (not section.totals, not section.name.startswith("table")))


def _plot_table(section: Section, axes: pd.DataFrame, runs: list[SweptRun], room: int) -> None:
    tables = [list(writing.read_rows(run.folder / "tables" / f"{section.name}.csv")) for run in runs]
    for name in axes:
        tables = sweep_lines.without_namesakes(tables, name, [run.parameters[name] for run in runs])
    section.unchanged_by = [name for name in axes if sweep_lines.is_unchanged(tables, axes, name)]
    tables, section.totals = sweep_lines.name_totals(tables, axes)
    _add_plots(section, tables, axes, runs, room)


def _captioned(table: str, runs: list[SweptRun], settings: Settings) -> Section:
    """A sentence that only some runs have may be a caveat, so it stays. Those that differ only in numbers are said once."""
    captions = [(run, _sentences(text)) for run in runs if (text := caption(run.folder, table))]
    if not captions:
        return Section(table, table)
    shared = [sentence for sentence in captions[0][1] if all(sentence in each for _, each in captions)]
    alike: dict[str, list[str]] = {}
    for run, sentences in captions:
        if own := " ".join(sentence for sentence in sentences if sentence not in shared):
            alike.setdefault(_without_numbers(own), []).append(f"At {settings.label(run.parameters)}: {own}")
    remarks = [
        f"{first} Likewise in {len(others)} more of the runs." if others else first
        for first, *others in alike.values()
    ]
    return Section(table, " ".join(shared).removesuffix(".") or table, remarks)


def _sentences(text: str) -> list[str]:
    return re.split(r"(?<=\.) ", f"{text.removesuffix('.')}.")


def _without_numbers(text: str) -> str:
    return re.sub(r"\d+(\.\d+)?", "0", text)


def _axes(runs: list[SweptRun], settings: Settings) -> pd.DataFrame:
    """A column for each parameter to plot against, and a row for each run."""
    columns = {name: _axis_values(name, runs, settings) for name in settings.apart_from_design_name(runs)}
    axes = pd.DataFrame(columns, index=range(len(runs)))
    return axes.loc[:, axes.nunique() > 1]  # one may have varied only in runs that failed


def _axis_values(name: str, runs: list[SweptRun], settings: Settings) -> list[Any]:
    """Numbers where every run has one, alone or as a list of one; otherwise text."""
    values = [run.parameters[name] for run in runs]
    single = [value[0] if isinstance(value, list) and len(value) == 1 else value for value in values]
    if all(type(value) in (int, float) for value in single):
        return single
    return [settings.text(value) for value in values]


def _add_plots(section: Section, tables: list[Table], axes: pd.DataFrame, runs: list[SweptRun], room: int) -> None:
    rows, present = sweep_lines.stacked(tables)
    if rows.empty:
        return
    keys = sweep_lines.row_keys(rows)
    results = [name for name in rows.select_dtypes("number") if name not in [*keys, *axes]]
    results.sort(key=lambda name: name not in section.totals)
    for parameter in axes:
        lines = {}
        for result in results:
            rows_with_result = rows[present[result].to_numpy()]
            lines[result] = sweep_lines.lines_of(rows_with_result, axes, keys, result, parameter)
        for group in _sharing_a_plot(lines):
            if len(section.plots) < room:
                section.plots.append(sweep_plots.plot(group, parameter, runs))
            else:
                section.left_out = f"The page stops at {MOST_PLOTS} plots."


def _sharing_a_plot(results: dict[str, list[Line]]) -> list[dict[str, list[Line]]]:
    """The results that change, in groups. Those such as R(1) and R(2) go together, if each is a single line."""
    groups: dict[tuple[str, bool], dict[str, list[Line]]] = {}
    for name, lines in results.items():
        if sweep_lines.shows_a_change(lines):
            is_single = len(sweep_lines.merged(lines)) == 1
            family = _without_numbers(name) if is_single else name
            groups.setdefault((family, is_single), {})[name] = lines
    return list(groups.values())
