"""What the commands print: results, errors, warnings and progress."""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mrmp_ra_ros.errors import CheckError, MrmpError, NoPlanError

_BAR_WIDTH = 30
_CLEAR_LINE = "\r\x1b[K"


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result or the error as one JSON object")


def show_result(sentence: str, facts: dict[str, Any], as_json: bool) -> None:
    print(json.dumps({"ok": True, **facts}) if as_json else _printable(sentence))


def show_error(error: MrmpError, as_json: bool) -> None:
    complain(str(error))
    if as_json:
        facts: dict[str, Any] = {"ok": False, "error": str(error)}
        if isinstance(error, CheckError):
            facts["faults"] = error.faults
        if isinstance(error, NoPlanError):
            facts |= {key: getattr(error, key) for key in ("robot", "place", "impossible", "blockers")}
        print(json.dumps(facts))


def show_warning(message: Warning | str, *_origin: Any, **_details: Any) -> None:
    complain(f"warning: {message}")


def complain(message: str) -> None:
    print(f"mrmp: {_printable(message)}", file=sys.stderr)


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total) that draws a bar, but only on a terminal and once the work proves long."""
    on_terminal = sys.stderr.isatty()
    due = time.monotonic() + 0.5
    drawn = False

    def draw(done: int, total: int) -> None:
        nonlocal due, drawn
        if on_terminal and time.monotonic() >= due:
            due, drawn = time.monotonic() + 0.1, True
            bar = "#" * (_BAR_WIDTH * min(done, total) // max(total, 1))
            print(f"{_CLEAR_LINE}{label} [{bar:.<{_BAR_WIDTH}}] {done}/{total}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if drawn:
            print(_CLEAR_LINE, end="", file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """One line that any terminal can show, whatever a file or its name held."""
    line = "".join(letter if letter.isprintable() else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return line.encode(encoding, "backslashreplace").decode(encoding)
