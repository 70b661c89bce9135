"""Optional dependencies."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

from .errors import Error


class MissingExtra(Error, ImportError):
    """An optional dependency is not installed."""


@cache
def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"this needs {module.partition('.')[0]}, which comes with tripleprov's extra [{extra}] ({error})"
        ) from None
