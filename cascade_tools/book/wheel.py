"""The running package, packed again as a wheel. This needs no checkout, no build tool and no network."""

import base64
import hashlib
import importlib.metadata
import re
import zipfile
from pathlib import Path

from cascade import __version__
from cascade.reading import project_files

STEM = f"cascade_reliability-{__version__}"
WHEEL = f"{STEM}-py3-none-any.whl"
EXAMPLE_DATA = {
    "example_measurements.csv": "Synthetic example data",
    "carbon_fibres.csv": "Bader and Priest's data",
}
# The data are named, so that measurements which a user keeps in the checkout's data/ are not published.
BUNDLED = (
    "notebooks/**/*.ipynb",
    "notebooks/*.md",
    "docs/**/*.md",
    "data/coverage*.csv",
    *(f"data/{name}" for name in EXAMPLE_DATA),
)


def write_wheel(folder: Path, papers: list[Path]) -> None:
    """`papers` are the data folders of the book's papers, which may include the user's own."""
    files = _metadata()
    for package in project_files.PACKAGES:
        files |= _read(package.parent, f"{package.name}/**/*", "")
    for pattern in BUNDLED:
        files |= _read(project_files.shipped(), pattern, "cascade/_bundle/")
    for paper in papers:
        files |= _read(paper.parent, f"{paper.name}/*", "cascade/_bundle/data/published/")
    record = ""
    with zipfile.ZipFile(folder / WHEEL, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            record += f'"{name}",sha256={digest},{len(content)}\n'
        archive.writestr(f"{STEM}.dist-info/RECORD", f"{record}{STEM}.dist-info/RECORD,,\n")


def _read(root: Path, pattern: str, prefix: str) -> dict[str, bytes]:
    names = sorted(path.relative_to(root).as_posix() for path in root.glob(pattern) if path.is_file())
    wanted = (name for name in names if not re.search(r"/(\.|__pycache__/|_bundle/)", name))
    return {prefix + name: (root / name).read_bytes() for name in wanted}


def _metadata() -> dict[str, bytes]:
    installed = importlib.metadata.distribution("cascade-reliability")
    texts = {name: installed.read_text(name) or "" for name in ("METADATA", "entry_points.txt", "licenses/LICENSE")}
    # An editable install keeps the version that it was installed at.
    texts["METADATA"] = texts["METADATA"].replace(f"\nVersion: {installed.version}", f"\nVersion: {__version__}", 1)
    texts["WHEEL"] = "Wheel-Version: 1.0\nGenerator: cascade\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    return {f"{STEM}.dist-info/{name}": text.encode() for name, text in texts.items()}
