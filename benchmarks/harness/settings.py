"""What the command line asked for."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    quick: bool = False
    figures: Path | None = None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full
