"""What a server allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Policy:
    token: str | None = None
    hosts: Sequence[str] = ()  # names that the server answers to, besides its address and localhost
    seconds: float = 300  # for one solve
    megabytes: int = 2048  # for one solve
    request_bytes: int = 8 * 2**20
    running: int = 2  # solves at once
    waiting: int = 16  # solves in the queue
