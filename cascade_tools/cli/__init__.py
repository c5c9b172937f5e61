"""The `cascade` command. Exit status: 0 for success, 1 when a notebook or a check fails, 2 for bad input."""

import argparse
import atexit
import gc
import io
import signal
import sys
import threading
from pathlib import Path

from cascade import __version__
from cascade_engine.errors import InputError
from cascade_tools import writing
from cascade_tools.cli import assessing, publishing, running, teaching
from cascade_tools.cli.options import with_values_marked

# Each command imports its own tools, so that none waits for another's libraries.


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cascade", description="Reproduce, teach and apply cascade reliability.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for group in (running, publishing, teaching, assessing):
        group.add_commands(commands)
    return parser


def _prepare_process() -> None:
    # Where JupyterLab is installed, jsonschema would spend over a second on this optional check of addresses.
    # nbformat does not ask for it, and kernels are other processes.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    atexit.register(gc.freeze)  # or Python would search every library for garbage as it exits
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may lack Greek letters
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def _describe(error: OSError, arguments: argparse.Namespace) -> str:
    if error.filename:
        return str(error)
    destination = getattr(arguments, "out", None) or getattr(arguments, "course", Path())
    return writing.naming_full_disk(str(error), destination)


def main(words: list[str] | None = None) -> int:
    arguments = _parser().parse_args(with_values_marked(sys.argv[1:] if words is None else words))
    _prepare_process()
    try:
        return arguments.action(arguments)
    except InputError as error:
        print(f"cascade: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"cascade: {_describe(error, arguments)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("cascade: interrupted; nothing unfinished was kept", file=sys.stderr)
        return 130
