"""TOML laid out as people write it, so that they can go on editing it."""

import re
from collections.abc import Mapping
from typing import Any

import tomli_w

_SHORT_LIST = re.compile(r"\[\n((?: +[-+.\w]+,\n){1,8}) *\]")


def toml_text(tables: Mapping[str, Any], comments: Mapping[tuple[str, str], str]) -> str:
    """Every table under a heading, short lists on one line, and comments by (table, key).

    tomli_w would write a short list of tables inline, and then no [[table]] can be added to it.
    """
    parts = []
    for name, value in sorted(tables.items(), key=lambda item: not isinstance(item[1], int | str)):
        several = isinstance(value, list | tuple)
        for entry in filter(None, value if several else [value]):
            text = tomli_w.dumps({name: entry})
            if several:
                text = text.replace(f"[{name}]", f"[[{name}]]", 1)
            text = _SHORT_LIST.sub(lambda match: f"[{' '.join(match[1].split())[:-1]}]", text)
            parts.append(
                "".join(_commented(name, line, comments) for line in text.split("\n")[:-1])
            )
    return "\n".join(parts)


def _commented(table: str, line: str, comments: Mapping[tuple[str, str], str]) -> str:
    comment = comments.get((table, line.partition(" = ")[0]))
    return f"{line:<28} # {comment}\n" if comment else f"{line}\n"
