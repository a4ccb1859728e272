"""Cells as numbers: decimal commas, grouped thousands, Persian digits, and the words for missing."""

from typing import NamedTuple

import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.tables.options import TableOptions
from abanbar.ingest.tables.table import Place, Point, Table
from abanbar.ingest.tables.text import clean, cleaned, quoted

_MISSING = r"(?i)^(?:[-.*/?_]+|m|na|n/a|n\.a\.?|nan|nd|null|none|missing|<na>|#(?:n/a|div/0!|value!|num!|ref!|null!))$"
_AS_MISSING = ("Correct the cell, or if it stands for a missing value, add it to {}", "missing")
_TRACE = r"(?i)^(?:t|tr|trace|ناچیز)$"
MAY_BE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"


class NotANumber(Exception):
    """The cell at `index` cannot be read."""

    def __init__(self, index: int, cause: str, remedy: str, setting: str) -> None:
        super().__init__(cause)
        self.index, self.cause, self.remedy, self.setting = index, cause, remedy, setting

    def at(self, place: Place, line: int, heading: str) -> InputError:
        """The error as the user sees it, once the cell's place is known."""
        return place.error(f"under {quoted(heading)}, {self.cause}", self.remedy.format(place.key(self.setting)), line)


class Notation(NamedTuple):
    """What is known of how a table writes its numbers."""

    point: Point
    decimal: str | None
    missing: list[str]

    @classmethod
    def of(cls, table: Table, options: TableOptions) -> "Notation":
        """From the table's format and the user's word."""
        words = [clean(each).lower() for each in options.missing or [] if isinstance(each, str)]
        return cls(table.point, options.decimal, words)

    def parse(self, cells: pl.Series, others: pl.DataFrame, *, trace: bool = False) -> pl.Series:
        """Float64, NULL where missing. The cells of `others` settle whether 1,234 is more or less than two."""
        numbers = cells.cast(pl.Float64, strict=False)
        if cells.dtype == pl.String:
            odd = numbers.is_null() & cells.is_not_null()
            if self.point != "certain" and (self.point == "doubtful" or self.decimal == "," or odd.any()):
                odd |= cells.str.contains(MAY_BE_THOUSANDS).fill_null(False)
            if self.missing:
                odd |= cells.is_in(self.missing).fill_null(False)
            if odd.any():
                at = odd.arg_true()
                numbers = numbers.scatter(at, self._parse_odd(cells.gather(at), at, others, trace))
        if numbers.is_infinite().any():
            index = numbers.is_infinite().arg_true()[0]
            raise NotANumber(index, f"{quoted(cells[index])} is not a finite number", *_AS_MISSING)
        return numbers.fill_nan(None)

    def is_missing(self, text: pl.Series) -> pl.Series:
        """Which of some clean cells are empty, or a word for missing."""
        return text.is_null() | text.str.contains(_MISSING) | text.str.to_lowercase().is_in(self.missing)

    def _parse_odd(self, cells: pl.Series, at: pl.Series, others: pl.DataFrame, trace: bool) -> pl.Series:
        text, point, comma = pl.col("text"), pl.col("point"), pl.col("comma")
        forms = self._readings(cells.unique(maintain_order=True))
        forms = forms.with_columns(absent=self.is_missing(forms["text"]), zero=text.str.contains(_TRACE) & trace)
        either = forms.filter(point != comma, ~pl.col("absent"))
        mark = self._mark(either, others) if either.height else "."
        if mark is None:
            cell, one, other = either.select("cell", point, comma).row(0)
            raise NotANumber(
                at[(cells == cell).arg_true()[0]],
                f"{quoted(cell)} may be {min(one, other, key=abs):g} or {max(one, other, key=abs):g}",
                "Set {}",
                'decimal = "," or decimal = "."',
            )
        value = pl.coalesce(comma, point) if mark == "," else pl.coalesce(point, comma)
        forms = forms.with_columns(value=pl.when("absent").then(None).when("zero").then(0.0).otherwise(value))
        if (bad := forms.filter(pl.col("value").is_null(), ~pl.col("absent"))).height:
            cell = bad["cell"][0]
            slash = bad["text"].str.contains(r"^-?\d+/\d+$")[0]
            remedy = ("If the slash is a decimal mark, set {}", 'decimal = "/"') if slash else _AS_MISSING
            raise NotANumber(at[(cells == cell).arg_true()[0]], f"{quoted(cell)} is not a number", *remedy)
        return cells.replace_strict(forms["cell"], forms["value"], return_dtype=pl.Float64)

    def _readings(self, cells: pl.Series) -> pl.DataFrame:
        """Each cell's value if the decimal mark is a point, and if it is a comma."""
        text = pl.col("text")

        def ungrouped(groups: str, decimal: str) -> pl.Expr:
            grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}(?:{groups}\d{{3}})+(?:{decimal}\d*)?$")
            return pl.when(grouped).then(text.str.replace_all(groups, "")).otherwise(text)

        point = ungrouped(",", "[.٫]").str.replace("[٫/]" if self.decimal == "/" else "٫", ".")
        comma = ungrouped(r"\.", ",")
        may_be_comma = ~comma.str.contains(r"\.") & ~(text.str.contains(MAY_BE_THOUSANDS) & (self.point == "certain"))
        # Typed from right to left, a minus sign comes last.
        signed = cleaned(pl.col("cell")).str.replace(r"^([-+]) ", "${1}").str.replace(r"^(\d[^-]*)-$", "-${1}")
        return (
            pl.DataFrame({"cell": cells})
            .with_columns(text=signed)
            .with_columns(text=ungrouped("[ '’٬]", "[.,٫]"))
            .with_columns(
                point=point.cast(pl.Float64, strict=False),
                comma=pl.when(may_be_comma).then(comma.str.replace(",", ".").cast(pl.Float64, strict=False)),
            )
        )

    def _mark(self, either: pl.DataFrame, others: pl.DataFrame) -> str | None:
        if self.decimal:
            return self.decimal
        cells = pl.concat([column.cast(pl.String) for column in others]).unique().drop_nulls()
        forms = self._readings(cells.filter(cells.str.contains("[.,،]")))
        commas = (forms["point"].is_null() & forms["comma"].is_not_null()).any()
        points = (forms["comma"].is_null() & forms["point"].is_not_null()).any()
        if commas != points:
            return "," if commas else "."
        plain = not commas and self.point != "doubtful" and not either["text"].str.contains(",").any()
        return "." if plain else None
