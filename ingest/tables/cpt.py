"""The Climate Predictability Tool's format, version 10: tab-separated blocks, each under a line of `cpt:` tags."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from abanbar.ingest.options import VariableOptions
from abanbar.ingest.reading import Request
from abanbar.ingest.tables.decoding import Text, all_lines
from abanbar.ingest.tables.options import Columns
from abanbar.ingest.tables.providers import Glossary, with_units
from abanbar.ingest.tables.table import LINE, Place, Table, table_of
from abanbar.ingest.tables.text import quoted
from abanbar.ingest.tables.vocabulary import variable_named

_TAG = re.compile(r"cpt:(\w+)=([^,]*)", re.I)
_SEASON = re.compile(r"(\d{4})-(\d\d)(?:-\d\d)?/(?:(\d{4})-)?(\d\d)(?:-\d\d)?")
_AGAIN = "Download or save the file again; it may be cut short"
_STATION_ROWS = {"x": "lon", "y": "lat", "elev": "elevation", "name": "name"}


class _Block(NamedTuple):
    line: int
    tags: dict[str, str]
    rows: list[tuple[int, list[str]]]


def is_cpt(lines: list[str]) -> bool:
    """Whether the top line declares the format."""
    return next(filter(str.strip, lines), "").lstrip().lower().startswith(("xmlns:cpt", "cpt:"))


def open_cpt(text: Text, request: Request) -> tuple[Table, Request]:
    """The file as a table with a row a value."""
    place, options = text.place, request.options
    blocks = list(_blocks(text))
    if not blocks:
        raise place.error("there is no line with cpt:field", "Save the file again in CPT's version 10 format")
    rows = pl.concat([_rows(block, place) for block in blocks], how="diagonal")
    seasons = {each: _months_in(each, place) for each in rows["date"].unique()}
    season = max(seasons.values())
    if season > 1 and (options.frequency != "annual" or options.role == "forecast" or len(set(seasons.values())) > 1):
        raise place.error(
            f"each value is for a season of {season} months, such as {quoted(rows['date'][0])}, "
            "and abanbar keeps days, months and years",
            "To load one season as the value of the year in which it starts, set "
            + place.key('frequency = "annual"' + ' and role = "simulation"' * ("issued" in rows.columns))
            + ". To calibrate a forecast, download it by months",
        )
    if season > 1:
        rows = rows.drop("issued", strict=False)
    rows = rows.with_columns(pl.col("date").str.replace(r"^(\d{4}-\d\d)(?:-\d\d)?/.*", "${1}"))
    glossary: Glossary = {}
    for tags in (block.tags for block in blocks):
        name = variable_named(tags["field"]) or tags["field"]
        if glossary.setdefault(tags["field"], (name, tags.get("units"))) != (name, tags.get("units")):
            raise place.error(f"the units of {quoted(tags['field'])} change", "Save each part in a file of its own")
    if len(glossary) == len(request.variables) == 1 and not variable_named(field := next(iter(glossary))):
        ((name, stated),) = request.variables.items()  # a variable without `from` can only mean this field
        request = replace(request, variables={name: stated.model_copy(update={"from_": stated.from_ or field})})
    variables = request.variables or {name: VariableOptions() for name, _ in glossary.values()}
    options = options.model_copy(update={"columns": Columns(), "date_format": None})
    request = with_units(replace(request, options=options, variables=variables), glossary, list(glossary))
    return replace(table_of(place, rows), season=season if season > 1 else None), request


def _blocks(text: Text) -> Iterator[_Block]:
    """A block's tags carry over to the next, which need only give those that change."""
    block, tags = None, dict[str, str]()
    for line, content in all_lines(text):
        if found := _TAG.findall(content):
            tags = tags | {name.lower(): value.strip() for name, value in found}
            if block:
                yield block
            block = _Block(line, tags, []) if "field" in tags else None
        elif block and content.strip():
            cells = content.split("\t") if "\t" in content else content.split()
            block.rows.append((line, [cell.strip() for cell in cells]))
    if block:
        yield block


def _rows(block: _Block, place: Place) -> pl.DataFrame:
    tags = block.tags
    gridded = (tags.get("row", "").lower(), tags.get("col", "").lower()) == ("y", "x")
    if "c" in tags or not ("t" in tags if gridded else tags.get("row", "").lower() == "t"):
        raise place.error(
            "this block holds neither a grid for one time nor a row for each time",
            "Export the values themselves, rather than probabilities, loadings or scores",
            block.line,
        )
    headings = [cell for cell in block.rows[0][1] if cell] if block.rows else []
    place.check_width(len(headings))
    described = {cells[0][4:].lower(): cells[1:] for _, cells in block.rows[1:] if cells[0].lower().startswith("cpt:")}
    body = [(line, cells) for line, cells in block.rows[1:] if not cells[0].lower().startswith("cpt:")]
    for line, cells in body:
        if len(cells) <= len(headings) or any(cells[len(headings) + 1 :]):
            raise place.error(f"the row does not have {len(headings)} values", _AGAIN, line)
    if not body or tags.get("nrow", str(len(body))) != str(len(body)):
        raise place.error(f"the block has {len(body)} rows, and cpt:nrow says {tags.get('nrow')}", _AGAIN, block.line)
    across = {"lon" if gridded else "site": headings} | {
        role: (described[tag] + [""] * len(headings))[: len(headings)]
        for tag, role in _STATION_ROWS.items()
        if tag in described
    }
    down = {LINE: [line for line, _ in body], "lat" if gridded else "date": [cells[0] for _, cells in body]}
    values = pl.Series("value", [cell for _, cells in body for cell in cells[1 : len(headings) + 1]])
    missing = pl.Series([tags.get("missing")], dtype=pl.String).cast(pl.Float64, strict=False)[0]
    if missing is not None:  # the tag and the cells may give it to different numbers of digits
        values = values.set(((values.cast(pl.Float64, strict=False) - missing).abs() <= abs(missing) * 1e-5), None)
    stated = {"variable": "field", "issued": "s", "member": "m"} | ({"date": "t"} if gridded else {})
    return (
        pl.DataFrame(down)
        .join(pl.DataFrame(across), how="cross", maintain_order="left_right")
        .with_columns(values, **{role: pl.lit(tags[tag]) for role, tag in stated.items() if tag in tags})
        .pipe(_with_each_start, tags, gridded)
    )


def _with_each_start(rows: pl.DataFrame, tags: dict[str, str], gridded: bool) -> pl.DataFrame:
    """A station block gives the start of its first row only; the others keep the same lead."""
    start = re.match(r"(\d{4})-(\d\d)(.*)", tags.get("s", ""))
    if gridded or not start:
        return rows
    year, month = (pl.col("date").str.slice(*part).cast(pl.Int64, strict=False) for part in ((0, 4), (5, 2)))
    months = year * 12 + month
    issued = months - months.first() + int(start[1]) * 12 + int(start[2]) - 1
    return rows.with_columns(issued=pl.format("{}-{}{}", issued // 12, issued % 12 + 1, pl.lit(start[3])))


def _months_in(period: str, place: Place) -> int:
    if "/" not in period:
        return 1
    if not (found := _SEASON.fullmatch(period)) or re.match(r"\d{4}-\d\d-(?!01/.*-(?:2[89]|3[01])$)", period):
        raise place.error(f"{quoted(period)} is not a month or a season of whole months", "Export days or months")
    first_year, first, last_year, last = (int(each or 0) for each in found.groups())
    return ((last_year - first_year) * 12 + last - first if last_year else (last - first) % 12) + 1
