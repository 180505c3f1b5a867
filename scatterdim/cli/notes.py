"""Notes and progress on stderr, and results on stdout."""

import json
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple, Protocol, TextIO

from scatterdim.budget import progress_log
from scatterdim.errors import InputError, one_line
from scatterdim.jsonlike import JsonObject

WIPE_LINE = "\x1b[K"


class Printable(Protocol):
    def to_json(self) -> JsonObject: ...


class Addendum(NamedTuple):
    """A line to follow a result's summary, and keys to join its JSON object."""

    text: str
    keys: JsonObject


def _discard(stream: TextIO) -> None:
    """From now on, so that what is left in its buffer does not fail again at exit."""
    with suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def say(text: str) -> None:
    """On stderr. If that is closed or full, the work goes on without it."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


class _Handler(logging.Handler):
    """On a terminal, each line of progress replaces the one before."""

    def emit(self, record: logging.LogRecord) -> None:
        wipe = WIPE_LINE if sys.stderr.isatty() else ""
        end = "\n"
        if record.name == progress_log.name:
            prefix = "… "
            if wipe:
                end = "\r"
        elif record.levelno >= logging.WARNING:
            prefix = "warning: "
        else:
            prefix = "note: "
        say(wipe + prefix + one_line(record.getMessage()) + end)


@contextmanager
def notes_on_stderr() -> Iterator[None]:
    log = logging.getLogger("scatterdim")
    handler = _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def emit(result: Printable, as_json: bool, addendum: Addendum | None = None) -> None:
    text, keys = addendum or Addendum("", {})
    if sys.stderr.isatty():
        say(WIPE_LINE)
    try:
        if as_json:
            print(json.dumps(result.to_json() | keys, allow_nan=False), flush=True)
        else:
            lines = f"{result}\n{text}".rstrip().split("\n")
            print("\n".join(map(one_line, lines)), flush=True)
    except BrokenPipeError:  # a reader such as `head` has left, but files are still to be written
        _discard(sys.stdout)
    except OSError as error:
        _discard(sys.stdout)
        raise InputError(f"cannot print the result: {error.strerror or error}") from None
