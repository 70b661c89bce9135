"""What a server offers, and within which limits."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..api.reader import Reader
    from ..store import Store


class Site(NamedTuple):
    """Every read goes through `reader`, which may be a restricted view. Writes need both `store` and `token`.

    `hosts` are the names, beside `localhost` and addresses, by which clients may reach it.
    """

    reader: Reader
    store: Store | None = None
    token: str | None = None
    timeout: float = 30.0
    request_bytes: int = 8 << 20
    hosts: Collection[str] = ()


class Refusal(Exception):
    """A request that gets this status, and this message as plain text."""

    def __init__(self, status: int, message: str, **headers: str) -> None:
        super().__init__(message)
        self.status = status
        self.headers = {name.replace("_", "-"): value for name, value in headers.items()}
