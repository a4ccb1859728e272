"""GHCN-Daily's fixed-width .dly files: a line for each station, month and element."""

import re
from dataclasses import replace

import polars as pl

from abanbar.ingest.reading import Request
from abanbar.ingest.tables.decoding import Text, all_lines
from abanbar.ingest.tables.options import Columns
from abanbar.ingest.tables.providers import GHCN_UNITS, with_units
from abanbar.ingest.tables.table import LINE, Table, table_of

_LINE = r"[A-Z]{2}[A-Z0-9_-]{9}\d{6}[A-Z0-9*]{4}(?:[ \d-]{4}\d.{3}){30}[ \d-]{4}\d.{0,3}\s*"


def is_ghcn(lines: list[str]) -> bool:
    """Whether the top line is one of GHCN-Daily."""
    return bool(re.match(r"[A-Z]{2}[A-Z0-9_-]{9}\d{6}[A-Z0-9*]{4}[ \d-]{4}\d", next(filter(str.strip, lines), "")))


def open_ghcn(text: Text, request: Request) -> tuple[Table, Request]:
    """The file as a table with a row a day and element."""
    lines = pl.DataFrame([each for each in all_lines(text) if each[1].strip()], [LINE, "text"], orient="row")
    if (bad := lines.filter(~pl.col("text").str.contains(f"^{_LINE}$"))).height:
        raise text.place.error(
            "this is not a GHCN-Daily line of 31 values", "Download the file again; it may be cut short", bad[LINE][0]
        )
    cell, day = pl.col("text").str.slice, pl.col("day")
    element, flag = cell(17, 4), cell(19 + 8 * day, 1).str.strip_chars()
    rejected = (
        pl.when(flag != "")
        .then(pl.format("failed GHCN quality check {}", flag))
        .when(element == "MDPR")
        .then(pl.lit("a total over several days (MDPR)"))
    )
    rows = lines.join(pl.DataFrame({"day": range(1, 32)}), how="cross", maintain_order="left").select(
        LINE,
        station=cell(0, 11),
        date=pl.format("{}-{}-{}", cell(11, 4), cell(15, 2), day),
        element=element.replace("MDPR", "PRCP"),
        value=cell(13 + 8 * day, 5).str.strip_chars().replace("-9999", None),
        flag=rejected,
    )
    table = replace(table_of(text.place, rows), rejections={"c3": "c4"})
    settled = {
        "calendar": "standard",
        "frequency": "daily",
        "date_format": None,
        "columns": Columns(),
    }
    request = replace(request, options=request.options.model_copy(update=settled))
    return table, with_units(request, GHCN_UNITS, rows["element"].unique().to_list())
