"""Options that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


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
