"""Imports run one way, from the commands down to the numerics."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import microrollers

PACKAGE = Path(microrollers.__file__).parent
# A part of the package may import only from itself and from later rows.
LAYERS = [
    ("__init__", "__main__"),
    ("_cli",),
    ("_rehearsals", "_reproduce", "_sweep", "_rmw", "_view"),
    ("analysis", "_calibration"),
    ("_render", "_simulation"),
    ("_output",),
    ("_dynamics",),
    ("_checks",),
    ("_model",),
    ("_starts",),
    ("_settings",),
    ("_forces", "_shapes"),
    ("_schema", "_files", "_hydrodynamics"),
    ("_core",),
    ("_numerics",),
    ("_machine",),
    ("_brief", "_errors", "_examples", "_notices", "_progress", "_version"),
]
DEPTHS = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def imported_names(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_imports_only_go_down():
    links = {
        (path.relative_to(PACKAGE).parts[0].partition(".")[0], f"{name}.__init__".split(".")[1])
        for path in PACKAGE.rglob("*.py*")
        if path.suffix in (".py", ".pyi")
        for name in imported_names(path)
        if name.partition(".")[0] == "microrollers"
    }
    assert {part for link in links for part in link} == set(DEPTHS)
    assert [(a, b) for a, b in links if a != b and DEPTHS[a] >= DEPTHS[b]] == []
