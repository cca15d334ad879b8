"""Which column is which, by the names that tracking programs or the user give them."""

import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

from ..._errors import InputError
from ..text import PathLike
from .units import DURATIONS, KNOWN

Choices = Mapping[str, str | int]  # from our names to the user's, or to numbers from 0

# For each of our names, the keys that may stand for it, the surest first.
_ALIASES = {
    "frame": "frame framen frameno framenumber slicen sliceno slice timeindex timepoint",
    "particle": "particle trackid trajectory trackn track trackno tracknumber trajectoryid "
    "particleid tid parent id",
    **{axis: f"{axis} position{axis} pos{axis} {axis}position {axis}pos" for axis in "xyz"},
    "time": "time positiont t",
}
_WITH_UNIT = re.compile(r"(.*?\w) *(?:\((.*)\)|\[(.*)\]|/(.*))")
_WITH_LAST_WORD = re.compile(r"(.*[^_, ])[_, ]+(.+)")
# Δx is not x, even with the sign ∆ for the letter. The º of "nº" is a letter to Unicode alone.
_PUNCTUATION = re.compile(r"[^\w∆]|[_º]")
HOW_TO_CHOOSE = "--columns, as in frame=T,particle=Nr,x=X1,y=Y1"


class Heading(NamedTuple):
    """`key` is the name without its unit, in lower-case letters and digits alone."""

    text: str
    key: str
    unit: str


class NoTracks(InputError):
    """A table lacks a column. `matches` counts those that it has, to find the nearest of many."""

    def __init__(self, message: str, matches: int = 0) -> None:
        super().__init__(message)
        self.matches = matches


def heading_of(text: str) -> Heading:
    name, unit = text.strip().lower(), ""
    if match := _WITH_UNIT.fullmatch(name):
        name, unit = match[1], "".join(match.groups("")[1:]).strip()
    elif (match := _WITH_LAST_WORD.fullmatch(name)) and match[2] in KNOWN:
        name, unit = match.groups()
    return Heading(text.strip(), _PUNCTUATION.sub("", name), unit)


def surest(headings: Sequence[Heading], name: str, candidates: Sequence[int]) -> list[int]:
    """Of columns with one key, those with the best claim to our `name`."""

    def doubt(index: int) -> tuple[bool, bool, bool]:
        text, key, unit = headings[index]
        before, bracket, _ = text.lower().replace("[", "(").partition("(")
        # x is surer than x (px), and that than x_px. But a bare time may be in any unit.
        return name == "time" and unit not in DURATIONS, before.strip() != key, bool(bracket)

    least = min(map(doubt, candidates))
    return [index for index in candidates if doubt(index) == least]


def checked_choices(columns: Choices | None) -> Choices:
    if not isinstance(columns, Mapping | None):
        raise InputError(f'columns must be a dictionary, as in {{"x": "X1"}}, not {columns!r}.')
    for name, column in (columns or {}).items():
        if name not in _ALIASES:
            raise InputError(f"There is no column {name!r} to choose. Use {', '.join(_ALIASES)}.")
        if not (isinstance(column, str) or (isinstance(column, Integral) and column >= 0)):
            raise InputError(f"Give a heading or a number from 0 for {name}, not {column!r}.")
    if len(set((columns or {}).values())) < len(columns or {}):
        raise InputError(f"One column is chosen twice in {columns}. Give each name its own.")
    return columns or {}


def find_columns(source: PathLike, headings: Sequence[Heading], choices: Choices) -> dict[str, int]:
    """The number of the column for each of our names that the table has."""
    chosen = {name: _chosen(headings, column) for name, column in choices.items()}
    found = {name: index for name, index in chosen.items() if index is not None}
    keys = [None if k in found.values() else heading.key for k, heading in enumerate(headings)]
    for name, aliases in _ALIASES.items():
        key = next((key for key in aliases.split() if key in keys), None)
        if key and name not in choices:
            found[name] = surest(headings, name, [k for k, own in enumerate(keys) if own == key])[0]
    listed = ", ".join(heading.text[:30] for heading in headings[:20] if heading.text)
    if absent := [choices[name] for name in choices if name not in found]:
        problem = f"has no column {absent[0]!r}. Choose among {listed or 'its columns'}"
        problem += f", or by numbers from 0 to {len(headings) - 1}"
    elif not {"x", "y"} <= found.keys() or not {"frame", "time"} & found.keys():
        problem = (
            f"has no header that names the columns frame, particle, x, y; it has {listed!r}. "
            f"Say which is which with {HOW_TO_CHOOSE}. From TrackMate export the spots, and from "
            "Imaris the positions"
        )
    elif "particle" not in found:
        problem = (
            "holds positions that are not linked into tracks: no column says which particle each "
            f"is. Link them first, as with trackpy.link. If one of {listed} does say so, name it "
            "with --columns particle=NAME"
        )
    else:
        return found
    raise NoTracks(f"{source} {problem}.", len(found))


def _chosen(headings: Sequence[Heading], column: str | int) -> int | None:
    if not isinstance(column, str):
        return int(column) if column < len(headings) else None
    texts, keys = [heading.text for heading in headings], [heading.key for heading in headings]
    if column.strip() in texts:
        return texts.index(column.strip())
    key = heading_of(column).key
    return keys.index(key) if key and keys.count(key) == 1 else None
