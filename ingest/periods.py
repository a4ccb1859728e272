"""A period in the config: an inclusive pair of years or months, such as `[1982, "1997-02"]`."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema


class Months(NamedTuple):
    """An inclusive range of month numbers, `year * 12 + month - 1`, in a dataset's own calendar."""

    first: int
    last: int

    def __str__(self) -> str:
        return " to ".join(f"{number // 12}-{number % 12 + 1:02d}" for number in self)


def _month_number(bound: object, month_of_a_bare_year: int) -> int:
    found = re.fullmatch(r"(\d{3,4})(?:-(0?[1-9]|1[0-2]))?", str(bound).strip())
    if not found:
        raise ValueError(f'{bound} is not a year or a month. Write it as 1991 or "1991-03"')
    return int(found[1]) * 12 + int(found[2] or month_of_a_bare_year) - 1


def _parse(pair: Any) -> Months:
    if isinstance(pair, Months):
        return pair
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError('a period is a pair of years or months, such as [1991, 2020] or [1982, "1997-02"]')
    months = Months(_month_number(pair[0], 1), _month_number(pair[1], 12))
    if months.first > months.last:
        raise ValueError(f"the period ends before it starts. Write it as [{pair[1]!r}, {pair[0]!r}]")
    return months


Period = Annotated[
    Months,
    PlainValidator(_parse),
    PlainSerializer(list),
    WithJsonSchema(
        {"title": "period", "type": "array", "items": {"type": ["integer", "string"]}, "minItems": 2, "maxItems": 2}
    ),
]
