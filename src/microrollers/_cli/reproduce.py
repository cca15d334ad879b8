"""`microrollers reproduce`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

from .._errors import InputError, Interrupted
from .._output.lock import locked
from .._reproduce.catalogue import CATALOGUE
from .._reproduce.study import Result, Study
from .._schema.table import suggestion
from ..analysis import Estimate
from .console import print_json, say
from .options import add_figure_options

_ALL = "all"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"{', '.join(CATALOGUE)}, or {_ALL}")
    add("--list", action="store_true", help="say what each result is")
    add("--quick", action="store_true", help="use small sizes: seconds each, but rough")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("reproduction"),
        metavar="FOLDER",
        help="for figures, tables and the work to go on from (default: reproduction)",
    )
    add_figure_options(parser)
    add("--json", action="store_true", help="print the tables as one JSON object")


def execute(arguments: Namespace) -> None:
    if arguments.list:
        _print_list(arguments.json)
        return
    names, folder = _checked_names(arguments.names), arguments.output.expanduser()
    study = Study(
        folder / "quick" if arguments.quick else folder,
        arguments.quick,
        True,
        arguments.format,
        arguments.dpi,
    )
    found = {}
    with locked(study.folder):
        for name in names:
            found[name] = _reproduce(study, name, arguments.json)
    if arguments.json:
        print_json(found)


def _checked_names(names: list[str]) -> list[str]:
    if not names:
        raise InputError(
            f"Name a result: {', '.join(CATALOGUE)}, or {_ALL}. --list describes them."
        )
    for name in names:
        if name not in (known := [*CATALOGUE, _ALL]):
            raise InputError(f"There is no result {name!r}. {suggestion(name, known)}")
    return list(CATALOGUE if _ALL in names else dict.fromkeys(names))


def _reproduce(study: Study, name: str, as_json: bool) -> dict[str, Any]:
    try:
        result = CATALOGUE[name].make(study)
    except Interrupted as stop:
        raise Interrupted(f"{stop} Repeat the command to go on.", stop.signal) from None
    if study.quick:
        warning = "These are the sizes of --quick: do not judge the paper or the package by them."
        result = result._replace(notes=[*result.notes, warning])
    picture, table = study.save(name, result)
    if not as_json:
        _print_result(name, result)
    say(f"Wrote {picture} and {table}.\n")
    rows = [row._asdict() for row in result.rows]
    return {"figure": str(picture), "rows": rows, "notes": result.notes}


def _print_list(as_json: bool) -> None:
    if as_json:
        print_json({name: entry.summary for name, entry in CATALOGUE.items()})
    else:
        print("\n".join(f"{name:16}{entry.summary}" for name, entry in CATALOGUE.items()))


def _print_result(name: str, result: Result) -> None:
    table = Table(name, "paper", "microrollers", box=None, pad_edge=False)
    for row in result.rows:
        table.add_row(row.quantity, row.paper or "-", str(Estimate(row.value, row.error)))
    output = Console(markup=False, highlight=False)
    if not output.is_terminal:
        output.width = 200  # one line a row, for tools that read it
    output.print(table, *result.notes, sep="\n")
