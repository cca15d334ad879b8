"""Heavy libraries, which come with an extra and are imported only when they are needed."""

from importlib import import_module
from typing import Any

from .._errors import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    """The module. `purpose` begins the message if it is missing, as in "Reading a .h5 file"."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with the extra {extra!r}. "
            f'Install it with pip install ".[{extra}]" in a clone of microrollers.'
        ) from None
