"""How a predictor is written in `select` and in `fits`: psl, psl@2 for the second-closest cell, psl@2(t-1)."""

import re
from collections.abc import Collection
from typing import NamedTuple, Self

MOST_LAG = 30
_WRITTEN = re.compile(r"(.*?)(?:@(\d+))?(?:\(t([+-]\d+)?(\)))?", re.DOTALL)


class Name(NamedTuple):
    """None stands for every cell, or every lag of the block."""

    variable: str
    cell: int | None = None
    lag: int | None = None

    @classmethod
    def parse(cls, text: str, variables: Collection[str]) -> Self:
        found = _WRITTEN.fullmatch(text)
        if text in variables or not found:
            return cls(text)
        variable, cell, shift, dated = found.groups()
        return cls(variable, int(cell) if cell else None, -int(shift or 0) if dated else None)

    def __str__(self) -> str:
        cell = "" if self.cell is None else f"@{self.cell}"
        day = "" if self.lag is None else f"(t{-self.lag:+})" if self.lag else "(t)"
        return f"{self.variable}{cell}{day}"
