"""Tables with named columns, as spreadsheets and tracking software save them."""

import re
from collections.abc import Collection, Sequence

from .._errors import InputError
from .rows import Line, Rows, content_lines, delimiter_of, split, to_number
from .text import PathLike, read_text

MICROMETRES = ("um", "µm", "μm", "micron", "microns")

DELIMITERS = ("\t", ";", ",", "|", None)
LONGEST_PREAMBLE = 200
_NAME_AND_UNIT = re.compile(r"(\w+) ?(?:\((.*)\)|\[(.*)\]|/(.*))")


def table_rows(
    path: PathLike,
    required: Sequence[str],
    optional: Sequence[str] = (),
    bare_layouts: Sequence[Sequence[str]] = (),
) -> Rows:
    """The rows below the first line that names every required column.

    Names are in lower case. A heading may add µm, as in "X (µm)". A file of nothing
    but numbers takes its names from the one of `bare_layouts` that has as many.
    """
    found = headed_rows(path, required, optional, MICROMETRES)
    if found is not None:
        return found[0]
    return _bare_rows(
        path, list(content_lines(read_text(path).split("\n"))), required, bare_layouts
    )


def headed_rows(
    path: PathLike,
    required: Sequence[str],
    optional: Sequence[str] = (),
    units: Collection[str] | None = None,
) -> tuple[Rows, dict[str, str]] | None:
    """The same and each column's unit, if there is such a line. Without `units`, any will do."""
    lines = read_text(path).split("\n")
    for number, line in enumerate(lines[:LONGEST_PREAMBLE], 1):
        for delimiter in DELIMITERS:
            headings = [_name_and_unit(heading) for heading in split(line.lstrip("# "), delimiter)]
            names = [name for name, _ in headings]
            if set(required) <= set(names):
                rows = Rows(path, body_lines(lines, number), delimiter, names)
                _check_columns(rows, number, headings, {*required, *optional}, units)
                return rows, dict(headings)
    return None


def body_lines(lines: Sequence[str], header: int) -> list[Line]:
    """Unlike `content_lines`, this keeps a # inside a row: it may be a label, or "#N/A"."""
    return [
        (number, line)
        for number, line in enumerate(lines[header:], header + 1)
        if line.strip(' \t,;|"') and not (line.lstrip().startswith("#") and _is_comment(line))
    ]


def _is_comment(line: str) -> bool:
    return not re.match(r"\s*#(N/A|NV|[A-Z/0]+[!?]|#+\s*[,;\t])", line)


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(heading)
    return (
        (match[1].lower(), "".join(match.groups("")[1:]).strip())
        if match
        else (heading.lower(), "")
    )


def _check_columns(
    rows: Rows,
    header: int,
    headings: Sequence[tuple[str, str]],
    used: Collection[str],
    units: Collection[str] | None,
) -> None:
    where = f"{rows.path}, line {header}"
    if not rows.lines:
        raise InputError(f"{rows.path} has no rows below its header. Check the file.")
    for column, (name, unit) in enumerate(headings):
        # pandas writes a column twice if it is also the index, as trackpy's frame is.
        if name in used and name in rows.names[:column] and rows.words(name) != rows.column(column):
            raise InputError(f"{where}: two columns are named {name}. Rename or remove one.")
        if name in used and unit and units is not None and unit.lower() not in units:
            raise InputError(
                f"{where}: column {name} is in {unit!r}, and units in a header are not converted. "
                "Convert the numbers if need be, and take the unit out of the header."
            )


def _bare_rows(
    path: PathLike, lines: list[Line], required: Sequence[str], layouts: Sequence[Sequence[str]]
) -> Rows:
    if not lines:
        raise InputError(f"{path} is empty. It needs the columns {', '.join(required)}.")
    first = lines[0][1]
    delimiter = delimiter_of(first)
    values = [to_number(cell) for cell in split(first, delimiter)]
    for names in layouts:
        if len(names) == len(values) and any(value == value for value in values):
            return Rows(path, lines, delimiter, names)
    raise InputError(
        f"{path} has no header that names the columns {', '.join(required)}; it begins with "
        f"{first[:60]!r}. Add such a line, or rename the columns."
    )
