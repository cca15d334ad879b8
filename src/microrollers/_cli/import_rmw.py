"""`microrollers import-rmw`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._files.atomic import check_destination, replacing
from .._rmw.translation import translate
from .console import say
from .options import add_set_option


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="RigidMultiblobsWall's .dat file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("run.toml"),
        metavar="FILE",
        help="default: run.toml",
    )
    add_set_option(parser)
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")


def execute(arguments: Namespace) -> None:
    output = arguments.output
    check_destination(output, arguments.input, arguments.overwrite)
    text, notes = translate(arguments.input, output.parent, arguments.overrides)
    with replacing(output) as draft:
        draft.write_text(text, "utf-8")
    for note in notes:
        say(f"- {note}")
    say(f"Wrote {output}.")
