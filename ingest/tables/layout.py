"""Which columns say where and when a value is, and which rows hold values at all."""

import re
from typing import NamedTuple

import polars as pl

from abanbar.ingest.errors import suggest
from abanbar.ingest.reading import ReaderOptions
from abanbar.ingest.tables.header import STARTS_LIKE_A_DATE, is_date
from abanbar.ingest.tables.table import LINE, SAMPLE_ROWS, Place, Table
from abanbar.ingest.tables.text import clean, cleaned, fold, quoted
from abanbar.ingest.tables.vocabulary import MONTH_NUMBERS, ROLES, SUMMARY, word

SITE_ROLES = ("site", "name", "lat", "lon", "elevation")
WHEN_ROLES = ("issued", "date", "year", "month", "day", "time", "minute", "lead")
SPREAD, GATHERED = "spread", "gathered"
_NUMBERED = re.compile(r"(?:d|day|month|mon|value|x|روز|ماه)?(\d\d?)")
WATER_YEAR = r"^\s*(\d{4}) ?[-/] ?(\d{2}|\d{4})\s*$"
_FOOTER = r"^(?:#(?: |$)|(?i:(?:grand )?totals?|sum|جمع(?: کل)?|مجموع):?\s*$|(?i:source|notes?|منبع):)"
_YEAR_AND_MONTH = r"\d{4}\W\d\d?|\d\d?\W\d{4}"


class Layout(NamedTuple):
    """The shape of a table."""

    place: Place
    headings: dict[str, str]
    keys: dict[str, str]
    """The column of each role that the table has."""
    others: list[str]
    """The columns that may hold values."""
    spread: list[str]
    """Columns that are each a month or a day. They become rows, with the heading in SPREAD and the cell in GATHERED."""

    def columns(self, *roles: str) -> list[str]:
        """The columns of those of the roles that the table has."""
        return list(dict.fromkeys(self.keys[role] for role in roles if role in self.keys))

    def rows(self, block: pl.DataFrame) -> tuple[pl.DataFrame, list[int]]:
        """The rows of values in a block, and the lines of the notes and totals among them."""
        dates = [id_ for id_ in self.columns("date", "year", "month", "day", "issued") if id_ != SPREAD]
        block = block.with_columns(pl.col(id_).cast(pl.String) for id_ in set(self.keys.values()) - {SPREAD})
        comment = pl.nth(0).cast(pl.String).str.contains(_FOOTER).fill_null(False)
        undated = ~pl.all_horizontal(pl.col(dates).str.contains(r"^\s*\d").fill_null(False))
        notes: list[int] = []
        if (suspects := block.filter(undated | comment)).height:
            self._check_repeated_headings(suspects, dates[0])
            passed = suspects.filter(comment | self._is_note(dates))
            block = block.filter(~pl.col(LINE).is_in(passed[LINE].implode()))
            written = pl.any_horizontal(pl.exclude(LINE).cast(pl.String).str.contains(r"\S"))
            notes = passed.filter(written)[LINE].to_list()
        if self.spread:
            kept = block.select(LINE, *set(self.keys.values()) - {SPREAD})
            block = pl.concat(
                kept.with_columns(pl.lit(self.headings[id_]).alias(SPREAD), block[id_].cast(pl.String).alias(GATHERED))
                for id_ in self.spread
            ).sort(LINE, maintain_order=True)
        return block, notes

    def _is_note(self, dates: list[str]) -> pl.Expr:
        when, first = cleaned(pl.col(dates[0])), cleaned(pl.nth(0))
        dated = when.str.contains(STARTS_LIKE_A_DATE).fill_null(False)
        total = rf"(?i)^{SUMMARY}\b"
        # Where the first cell is a site, such as "GHCND:USW00024233" or "Mean Creek", a bad date is no note.
        labelled = first.str.contains(rf"{total}:?$|^#\D|^\p{{L}}[\p{{L}} ]*:(?: |$)")
        numbers = pl.any_horizontal(pl.col(self.spread or self.others).cast(pl.String).str.contains(r"\d"))
        return (
            pl.any_horizontal(cleaned(pl.col(dates)).str.contains(total))
            | (when == self.headings[dates[0]])
            | (~dated & (labelled | ~numbers.fill_null(False)))
        ).fill_null(False)

    def _check_repeated_headings(self, suspects: pl.DataFrame, date: str) -> None:
        """Files that were joined end to end repeat their headings, which is harmless if the columns stay put."""
        again = suspects.filter(pl.any_horizontal(cleaned(pl.col(pl.String)) == self.headings[date]))
        for row in again.iter_rows(named=True):
            if any(
                row[id_] and fold(str(row[id_])) != fold(heading)
                for id_, heading in self.headings.items()
                if id_ in row
            ):
                raise self.place.error(
                    "a second table starts here, with other headings", "Save each table in a file of its own", row[LINE]
                )


def find_column(table: Table, heading: str) -> str | None:
    """The column with this heading: exactly, or else whatever its case, punctuation and units."""
    for spelling in (clean, fold, word):
        wanted = fold(heading) if spelling is word else spelling(heading)
        if found := [id_ for id_, each in table.headings.items() if wanted and spelling(each) == wanted]:
            if len(found) > 1:
                raise table.place.error(
                    f"columns {' and '.join(str(int(id_[1:]) + 1) for id_ in found[:2])} are both {quoted(heading)}",
                    "Give each a heading of its own",
                )
            return found[0]
    return None


def require_column(table: Table, heading: str, setting: str) -> str:
    """The column that a setting names."""
    if (found := find_column(table, heading)) is None:
        hint = suggest(heading, table.headings.values())
        raise table.place.error(f"there is no column {quoted(heading)}", f"{hint} Correct {table.place.key(setting)}")
    return found


def assign_roles(table: Table, keys: dict[str, str], roles: list[str], reserved: set[str]) -> dict[str, str]:
    """`keys`, and for each other role the free column whose heading says so most surely."""
    keys = dict(keys)
    words: dict[str, str] = {}
    for id_, heading in table.headings.items():
        if id_ not in reserved:
            words.setdefault(word(heading), id_)
    for role in roles:
        found = [words[each] for each in ROLES[role] if each in words and words[each] not in keys.values()]
        if found and role not in keys:
            keys[role] = found[0]
    return keys


def find_layout(table: Table, options: ReaderOptions, value_headings: list[str]) -> Layout:
    """Tell the roles of a table's columns from the options, the headings and the first rows."""
    sample = _sample(table)
    stated = {
        role: require_column(table, heading, f"columns.{role}")
        for role in ROLES
        if (heading := getattr(options.columns, role))
    }
    reserved = {id_ for heading in value_headings if (id_ := find_column(table, heading))}
    if "value" in stated:
        reserved.add(stated.pop("value"))
    roles = [role for role in ROLES if role != "value" and (role != "lead" or options.role == "forecast")]
    keys = assign_roles(table, stated, roles, reserved)
    _settle_dates(keys, stated, sample, reserved)
    row_numbers = {keys.pop("site")} if "site" not in stated and _counts_rows(table, keys, sample) else set()
    keys = assign_roles(table, keys, ["site"], reserved | row_numbers)
    if "site" not in keys and "name" in keys:
        keys["site"] = keys["name"]
    beside = ROLES["year"] + ROLES["month"] + ROLES["day"] + ROLES["date"] + ROLES["lead"]
    others = [
        id_
        for id_, heading in table.headings.items()
        if id_ not in {*keys.values(), *row_numbers} and (word(heading) not in beside or heading in value_headings)
    ]
    spread = [] if options.columns.sites or options.columns.members else _spread(table, keys, others, sample)
    if not {"date", "year", "lead"} & set(keys):
        raise table.place.error(
            f"no column of dates or years was found among {table.listed()}",
            f"Name it as in {table.place.key('columns.date = ' + quoted('Date'))}, "
            "or if the rows are consecutive days, set start to the first",
        )
    if "lead" in keys and not {"date", "year", "issued"} & set(keys):
        raise table.place.error("there are leads and no issue dates", f"Set {table.place.key('columns.issued')}")
    if not others:
        raise table.place.error(
            f"there is no column of values among {table.listed()}",
            f"Add one, or name it with {table.place.key('variables.NAME.from')}",
        )
    return Layout(table.place, table.headings, keys, [GATHERED] if spread else others, spread)


def _sample(table: Table) -> pl.DataFrame:
    """The first rows that hold a digit, as clean text."""
    for block in table.blocks:
        rows = block().drop(LINE).select(pl.all().cast(pl.String))
        if (rows := rows.filter(pl.any_horizontal(pl.all().str.contains(r"\d"))).head(SAMPLE_ROWS)).height:
            return rows
    raise table.place.error("there are headings and no values under them", "Save the file again with its values")


def _mostly(sample: pl.DataFrame, id_: str, pattern: str | None = None) -> bool:
    """Whether most of a column's first cells match the pattern, or are dates."""
    cells = [clean(cell) for cell in sample[id_].drop_nulls().head(20) if cell.strip()]
    return sum(bool(re.fullmatch(pattern, cell)) if pattern else is_date(cell) for cell in cells) > len(cells) / 2


def _settle_dates(keys: dict[str, str], stated: dict[str, str], sample: pl.DataFrame, reserved: set[str]) -> None:
    """Headings mislead: whole dates come under "time" or "month", and the day of the month under "date"."""
    if "date" in keys and "date" not in stated:
        if {"year", "month"} <= set(keys) and _mostly(sample, keys["date"], r"\d\d?(\.0)?"):
            keys.setdefault("day", keys["date"])
            del keys["date"]
        elif "year" in stated:
            del keys["date"]
    if "date" not in keys and "year" not in stated:
        roles = [role for role in ("time", "day", "month", "year") if role in keys and _mostly(sample, keys[role])]
        if roles == ["year"] and _are_water_years(sample[keys["year"]]):
            roles = []
        if roles or set(keys) & {"time", "day", "month", "year"} == {"time"}:
            keys["date"] = keys.pop(roles[0] if roles else "time")
    if not {"date", "year"} & set(keys):
        free = [id_ for id_ in sample.columns[:50] if id_ not in {*keys.values(), *reserved}]
        if dated := next((id_ for id_ in free if _mostly(sample, id_)), None):
            keys["date"] = dated
    if "date" in keys:
        in_date = {"year", "month"} if _mostly(sample, keys["date"], _YEAR_AND_MONTH) else {"year", "month", "day"}
        for role in in_date - set(stated):
            keys.pop(role, None)
    if {"date", "year"} & set(keys):
        keys.pop("lead", None)


def _are_water_years(cells: pl.Series) -> bool:
    """Whether "2001-02" is followed by "2002-03", and so is not February."""
    first, second = (cells.str.extract(WATER_YEAR, group).cast(pl.Int64, strict=False).drop_nulls() for group in (1, 2))
    return len(first) > 0 and ((first + 1) % 100 == second % 100).all()


def _counts_rows(table: Table, keys: dict[str, str], sample: pl.DataFrame) -> bool:
    """Whether a column headed just "id" is a database's row number: it rises on every row, whatever the date."""
    dates = [keys[role] for role in ("date", "year", "month", "day", "time") if role in keys]
    if "site" not in keys or word(table.headings[keys["site"]]) != "id" or not dates:
        return False
    rises = sample[keys["site"]].cast(pl.Int64, strict=False).diff().drop_nulls()
    return len(rises) > 1 and (rises > 0).all() and sample.select(dates).n_unique() > 1


def _spread(table: Table, keys: dict[str, str], others: list[str], sample: pl.DataFrame) -> list[str]:
    """The columns of a table with a row a year or a row a month; their role is added to `keys`."""
    words = {id_: word(heading) for id_, heading in table.headings.items()}
    numbered = {id_: int(found[1]) for id_ in others if (found := _NUMBERED.fullmatch(words[id_]))}
    in_order = list(numbered.values()) == list(range(1, len(numbered) + 1))
    if "year" in keys and "month" not in keys:
        named = [id_ for id_, each in words.items() if each in MONTH_NUMBERS]
        # "Day" is the day of the month, unless it stands between Azar and Bahman.
        named = [id_ for at, id_ in enumerate(named) if words[id_] != "day" or (at and words[named[at - 1]] == "azar")]
        if len(named) > 1 or sorted(numbered.values()) == list(range(1, 13)):
            if keys.get("day") in named:
                del keys["day"]
            keys["month"] = SPREAD
            return named if len(named) > 1 else list(numbered)
    by_month = {"year", "month"} <= set(keys) or ("date" in keys and _mostly(sample, keys["date"], _YEAR_AND_MONTH))
    if by_month and "day" not in keys and in_order and len(numbered) in (30, 31):
        keys["day"] = SPREAD
        return list(numbered)
    return []
