"""Put the page's sources, the library and a run's data into one text."""

import json
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from .._version import __version__

_HERE = Path(__file__).parent


def document(title: str, notice: str, results: str, data: dict[str, Any]) -> str:
    """`results` is HTML. All else stays text."""
    # They share one scope, and main.js calls the others.
    own = sorted((path.name for path in _HERE.glob("web/*.js")), key=lambda n: (n == "main.js", n))
    scripts = ["three/three.min.js", *(f"web/{name}" for name in own)]
    text = Template(_source("web/page.html")).substitute(
        title=escape(title),
        notice=escape(notice),
        results=results,
        # Without "<", no name can end the script element that holds it.
        data=json.dumps(data).replace("<", r"\u003c"),
        style=_source("web/page.css"),
        scripts="\n".join(f"<script>\n{_source(name)}</script>" for name in scripts),
        licence=escape(_source("three/LICENSE")),
        version=__version__,
    )
    return text.encode(errors="replace").decode()  # a file's name need not be Unicode


def _source(name: str) -> str:
    return (_HERE / name).read_text("utf-8")
