"""An erratum in Markdown, with links to the tables and rows that it speaks of."""

from collections.abc import Collection, Mapping

from cascade.published import Erratum


def entry(erratum: Erratum, shown: Mapping[int, Collection[int]], page: str = "") -> str:
    """`shown` has the rows on `page` for each table, since only those can be linked to."""

    def link(text: str, table: int, row: int | None = None) -> str:
        if table not in shown or (row and row not in shown[table]):
            return text
        return f'<a href="{page}#table{table}{f"-row{row}" if row else ""}">{text}</a>'

    places = []
    for table in sorted({*erratum.tables, *(pin.table for pin in erratum.pins)}):
        rows = sorted({pin.row for pin in erratum.cells if pin.table == table})
        is_run = len(rows) > 2 and rows[-1] - rows[0] < len(rows)
        links = [link(str(row), table, row) for row in rows]
        cited = f"{links[0]} to {links[-1]}" if is_run else ", ".join(links)
        places.append(link(f"Table {table}", table) + (f" (row{'s' * (len(rows) > 1)} {cited})" if rows else ""))
    return f"**{erratum.where}.** {' '.join(erratum.text.split())}" + (
        f" See {', '.join(places)}." if places else ""
    )
