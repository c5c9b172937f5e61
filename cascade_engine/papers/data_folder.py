"""Check the files of a paper's folder: their format, and that no table is passed over."""

import re
import tomllib
from pathlib import Path
from typing import Any

from cascade_engine.errors import InputError
from cascade_engine.files.spreadsheet import decoded

FORMATS = (1, 2, 3)  # in 1, a model may leave columns out, and needs no pins; 3 adds simulated results


def read_toml(path: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(decoded(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
    if content.get("format") not in FORMATS:
        raise InputError(f"{path}: this version of cascade reads `format = 1`, 2 or 3, not {content.get('format')}")
    return content


def refuse_unread_tables(folder: Path, described: dict[str, Any], version: int) -> None:
    for path in sorted(folder.iterdir()):
        if path.match("table*.csv") and (number := path.stem.removeprefix("table")) not in described:
            raise InputError(f"{path}: paper.toml has no section [tables.{number}] for it")
        named = re.fullmatch(r"tab(?:le)?[ _-]?(\d+)\.(?:.*\.)?(?:csv|tsv|txt|xlsx)", path.name, re.IGNORECASE)
        if version > 1 and named and (number := named[1].lstrip("0")) not in described:
            raise InputError(
                f"{path} is not read: save it as table{number}.csv, and add [tables.{number}] to paper.toml"
            )
