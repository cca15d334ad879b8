"""Options that several commands share."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InputError
from .._render.figures import FORMATS, checked_dpi


def add_set_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting, as in run.steps=100; may be repeated",
    )


def add_continue_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--continue-from",
        type=Path,
        metavar="FOLDER",
        help="take over that run's particles, time, field phase, rest lengths and trap centres",
    )


def add_restart_options(parser: ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint, or start if there is none"
    )
    choice.add_argument("--overwrite", action="store_true", help="replace earlier output")


def add_figure_options(parser: ArgumentParser) -> None:
    """For a command that names its figures itself."""
    meaning = "of the figures (default: png)"
    parser.add_argument("--format", choices=FORMATS, default="png", help=meaning)
    add_dpi_option(parser)


def add_dpi_option(parser: ArgumentParser) -> None:
    parser.add_argument("--dpi", type=_dpi, metavar="N", help="dots per inch, as in 300 for print")


@contextmanager
def naming_flags() -> Iterator[None]:
    """Where a refusal names a keyword in backquotes, name the flag."""
    try:
        yield
    except InputError as error:
        flagged = re.sub(r"`([a-z_]+)`", lambda name: "--" + name[1].replace("_", "-"), str(error))
        raise InputError(flagged) from None


def _dpi(word: str) -> float | None:
    try:
        return checked_dpi(float(word))
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
