"""Single HTML pages that open offline: a notebook's report, and the frame for a student's feedback."""

import html
from pathlib import Path

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 56rem; margin: 2rem auto; padding: 0 1rem; }
table { border-collapse: collapse; font-size: 0.9em; }
th, td { padding: 0.2em 0.7em; border: 0; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child { text-align: left; }
pre { background: #f4f4f4; padding: 0.6em; white-space: pre-wrap; overflow-wrap: anywhere; }
img { max-width: 100%; }
.anchor-link, .prompt { display: none; }
"""


def page(title: str, body: str) -> str:
    """`body` is HTML. The policy forbids scripts and requests, whatever text it came from."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<meta name="viewport" content="width=device-width"><title>{html.escape(title)}</title>'
        f"<style>{_STYLE}</style></head>\n<body>{body}</body></html>\n"
    )


def write_report(notebook: Path, summary: Path, target: Path) -> None:
    """An executed notebook without its code, and with its answer repeated under the title."""
    from nbconvert import HTMLExporter  # slow to load, and feedback pages do without it

    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    answer = "".join(f"<li>{html.escape(line)}</li>" for line in summary.read_text(encoding="utf-8").splitlines())
    body = exporter.from_filename(str(notebook))[0].replace("</h1>", f"</h1><ul>{answer}</ul>", 1)
    target.write_text(page("Cascade reliability report", body), encoding="utf-8")
