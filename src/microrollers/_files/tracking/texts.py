"""The table of tracks in a text: below a header, bare, or in the blocks of MOSAIC's report."""

import math
import re
from collections.abc import Sequence

from ..rows import Line, Rows, delimiter_of, split, to_number
from ..tables import DELIMITERS, LONGEST_PREAMBLE, body_lines
from ..text import PathLike
from .headings import Choices, NoTracks, find_columns, heading_of
from .table import Table, bare_table, headed_table

_MOSAIC_TRACK = re.compile(r"%% Trajectory (\d+)\s*")
_MOSAIC_WIDTH_WITH_Z = 9  # frame, x, y, z, five moments and a score


def text_table(source: PathLike, lines: Sequence[str], choices: Choices) -> Table:
    if any(line.startswith("%% Traj") and _MOSAIC_TRACK.fullmatch(line) for line in lines):
        return _mosaic_report(source, lines, choices)
    top = [line for line in body_lines(lines[:LONGEST_PREAMBLE], 0) if line[1][0] != "%"]
    if not top:
        raise NoTracks(f"{source} is empty. It needs the columns frame, particle, x, y.")
    faults = []
    for number, line in enumerate(lines[:LONGEST_PREAMBLE], 1):
        below = next((text for later, text in top if later > number), None)
        for delimiter in DELIMITERS:
            cells = split(line.lstrip("#% "), delimiter)
            if len(cells) < 2 or _is_data(cells):
                continue
            # Any title has the columns 0 to 3, but not as many as the rows.
            by_number = not isinstance(choices.get("x", ""), str)
            if by_number and below and len(split(below, delimiter)) != len(cells):
                continue
            try:
                headings = [heading_of(cell) for cell in cells]
                find_columns(source, headings, choices)
            except NoTracks as fault:
                faults.append((fault.matches, len(cells) * bool(delimiter), fault))
            else:
                rows = Rows(source, body_lines(lines, number), delimiter, ())
                return headed_table(rows, headings, choices)
    first = next((line for line in top if _is_data(_cells(line))), None)
    named = any(matches > len(choices) for matches, _, _ in faults)
    # Above it may be titles, but no header that we failed to understand.
    above = [len(_cells(line)) for line in top if first and line < first]
    if first and len(_cells(first)) not in above and not named:
        rows = Rows(source, body_lines(lines, first[0] - 1), _delimiter(first), ())
        return bare_table(rows, len(_cells(first)), choices)
    if not faults:
        raise NoTracks(f"{source} is no table; it begins with {top[0][1][:60]!r}. Check the file.")
    raise max(faults, key=lambda fault: fault[:2])[2]


def _delimiter(line: Line) -> str | None:
    return "\t" if "\t" in line[1].strip() else delimiter_of(line[1])


def _cells(line: Line) -> list[str]:
    return split(line[1].rstrip(" \t,;"), _delimiter(line))


def _is_data(cells: Sequence[str]) -> bool:
    """Whether most of the cells that are filled hold numbers."""
    numbers = sum(math.isfinite(to_number(cell)) for cell in cells)
    return 2 * numbers > sum(map(bool, cells))


def _mosaic_report(source: PathLike, lines: Sequence[str], choices: Choices) -> Table:
    rows, track = [], None
    for number, line in enumerate(lines, 1):
        if match := _MOSAIC_TRACK.fullmatch(line):
            track = match[1]
        elif track and line.strip() and not line.startswith("%"):
            rows.append((number, f"{track} {line}"))
    width = len(rows[0][1].split()) if rows else 0
    names = ["trajectory", "frame", "x", "y", *["z"] * (width > _MOSAIC_WIDTH_WITH_Z)]
    headings = [heading_of(name) for name in names + [""] * (width - len(names))]
    return headed_table(Rows(source, rows, None, ()), headings, choices)
