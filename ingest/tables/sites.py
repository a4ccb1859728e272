"""The sites of a table of values, and station lists."""

from collections import Counter
from typing import NamedTuple

import polars as pl
import pyarrow as pa

from abanbar.ingest.errors import suggest
from abanbar.ingest.positions import cell_ids, in_box
from abanbar.ingest.reading import SITES, ReaderOptions, Request, conform
from abanbar.ingest.tables.coordinates import read_places
from abanbar.ingest.tables.layout import SITE_ROLES, Layout, assign_roles, find_column
from abanbar.ingest.tables.measures import Measure
from abanbar.ingest.tables.numbers import Notation
from abanbar.ingest.tables.survey import Lookup, Survey, labels, lookup
from abanbar.ingest.tables.table import LINE, Table
from abanbar.ingest.tables.text import clean, cleaned, fold, quoted

_PLACE = {"name": pl.String, "lat": pl.Float64, "lon": pl.Float64, "elevation": pl.Float64}


class Sites(NamedTuple):
    """The wanted sites of a table. Values refer to one by its row in `table`."""

    table: pa.Table
    by_row: Lookup | None
    by_column: dict[str, int]
    """Where each column is a site."""
    guesses: list[str]


def find_sites(table: Table, layout: Layout, survey: Survey, measures: list[Measure], request: Request) -> Sites:
    """From a column of ids, from coordinates, from the headings, from the config, or at last from the file's name."""
    options, keys, guesses = request.options, layout.keys, []
    columns = list(dict.fromkeys(id_ for each in measures if each.across == "site" for id_ in each.columns))
    distinct = None if columns else survey.distinct.get("site")
    identity = layout.columns("site") or (layout.columns("lat", "lon") if {"lat", "lon"} <= set(keys) else [])
    if distinct is not None:
        found = read_places(distinct, keys, table, Notation.of(table, options))
    else:
        found = pl.DataFrame(schema=_PLACE).clear(len(columns) or 1)
    if columns:
        ids = pl.Series([table.headings[id_] for id_ in columns]).str.replace(r"^(\d+)\.0$", "${1}")
        if twice := [each for each, count in Counter(ids.str.to_lowercase()).items() if count > 1]:
            raise table.place.error(f"two columns are both {quoted(twice[0])}", "Give each site a heading of its own")
        if not options.columns.sites:
            spare = ", ".join(quoted(table.headings[id_]) for id_ in sorted(set(layout.others) - set(columns)))
            guesses.append(f"Each column is a site{f', other than {spare}' if spare else ''}.")
    elif distinct is not None and identity:
        ids = labels(distinct, layout, "site") if "site" in keys else _cell_ids(found, distinct, table)
    else:
        ids = pl.Series([options.site.id if options.site else clean(request.path.stem)] * found.height)
        guesses += [] if options.site else [f"The site is named after the file: {quoted(ids[0])}."]
    found = _as_configured(found.with_columns(site=ids), request, table)
    wanted = found.drop_nulls("site").group_by("site", maintain_order=True).agg(pl.all().drop_nulls().last())
    if "site" not in keys and identity and _is_grid(wanted):
        wanted = wanted.with_columns(y="lat", x="lon")
    wanted = _within_box(wanted, request, table)
    numbers = found["site"].replace_strict(wanted["site"], range(wanted.height), default=None, return_dtype=pl.Int32)
    by_row = lookup(distinct, identity, numbers) if distinct is not None and identity else None
    by_column = {id_: number for id_, number in zip(columns, numbers, strict=False) if number is not None}
    return Sites(_as_arrow(wanted), by_row, by_column, guesses)


def _cell_ids(found: pl.DataFrame, distinct: pl.DataFrame, table: Table) -> pl.Series:
    if (unplaced := found["lat"].is_null() | found["lon"].is_null()).any():
        line = distinct.filter(unplaced)[LINE][0]
        raise table.place.error("the row has neither a site nor both coordinates", "Fill them in", line)
    return pl.Series(cell_ids(found["lat"], found["lon"]))


def _is_grid(sites: pl.DataFrame) -> bool:
    rows, columns = sites["lat"].n_unique(), sites["lon"].n_unique()
    return min(rows, columns) > 1 and rows * columns == sites.height


def _as_configured(found: pl.DataFrame, request: Request, table: Table) -> pl.DataFrame:
    """Ids as the station list spells them, and as `site` renames or picks one; NULL for those that it leaves out."""
    if (listed := request.sites) is not None:
        ids, names = listed["site"].to_pylist(), listed["name"].to_pylist()
        # Spreadsheets drop leading zeros, and people head a column with the station's name.
        spellings: dict[str, set[str]] = {}
        for id_, name in zip(ids, names, strict=True):
            for spelling in filter(None, (id_, name)):
                spellings.setdefault(spelling.casefold().lstrip("0"), set()).add(id_)
        exact, own = set(ids), set(found["site"].to_list())
        matches = {each: spellings.get(each.casefold().lstrip("0"), set()) - own for each in own - exact}
        respelt = {each: min(match) for each, match in matches.items() if len(match) == 1}
        uses = Counter(respelt.values())
        found = found.with_columns(pl.col("site").replace({old: new for old, new in respelt.items() if uses[new] == 1}))
    if site := request.options.site:
        chosen = pl.col("site").str.to_lowercase() == clean(site.id).lower()
        if found["site"].n_unique() == 1:
            chosen = pl.lit(True)
        elif found.filter(chosen).is_empty():
            raise table.place.error(
                f"the table holds several sites, and none is {quoted(site.id)}",
                f"{suggest(site.id, found['site'].unique())} To read them all, remove {table.place.key('site')}",
            )
        stated = [pl.lit(value).alias(name) for name in _PLACE if (value := getattr(site, name)) is not None]
        found = found.with_columns(*stated, site=pl.when(chosen).then(pl.lit(site.id)))
    return found


def _within_box(sites: pl.DataFrame, request: Request, table: Table) -> pl.DataFrame:
    if (box := request.options.box) is None:
        return sites
    placed = sites.select("site", "lat", "lon")
    if (listed := request.sites) is not None:
        placed = placed.update(pl.DataFrame(listed).select(placed.columns), on="site", maintain_order="left")
    if (unplaced := placed.filter(pl.col("lat").is_null() | pl.col("lon").is_null())).height:
        raise table.place.error(
            f"site {quoted(unplaced['site'][0])} has no coordinates, so it cannot be cut to the box",
            f"Add it to the station list named by {table.place.key('sites')}, or remove box",
        )
    return sites.filter(in_box(placed["lat"].to_numpy(), placed["lon"].to_numpy(), box))


def _as_arrow(sites: pl.DataFrame) -> pa.Table:
    return conform(SITES, sites.height, **{column.name: column.to_arrow() for column in sites})


def station_list(table: Table, options: ReaderOptions) -> pa.Table:
    """A SITES table from a row a station. `columns` may be meant for the values' files, so it counts where it fits."""
    stated = {
        role: id_
        for role in SITE_ROLES
        if (heading := getattr(options.columns, role)) and (id_ := find_column(table, heading))
    }
    keys = assign_roles(table, stated, list(SITE_ROLES), set())
    if "name" in keys:
        keys.setdefault("site", keys["name"])
    for role in ("lat", "lon", "site"):
        if role not in keys:
            raise table.place.error(
                f"the station list has no {role} column among {table.listed()}",
                f"Head its columns id, lat and lon, or name this one with {table.place.key(f'columns.{role}')}",
            )
    rows = pl.concat(block() for block in table.blocks) if table.blocks else pl.DataFrame()
    if rows.height:
        cells = {role: cleaned(pl.col(keys[role])) for role in ("site", "lat", "lon")}
        digits = (cells["lat"].str.contains(r"\d") | cells["lon"].str.contains(r"\d")).fill_null(False)
        remark = cleaned(pl.nth(0)).str.contains(r"^#|^\p{L}[\p{L} ]*: ") | cells["site"].str.contains("(?i)^total$")
        repeated = cells["lat"].map_elements(fold, pl.String) == fold(table.headings[keys["lat"]])
        filled = pl.sum_horizontal(cleaned(pl.col(list(set(keys.values())))).str.contains(r"\w"))
        rows = rows.filter(digits | (filled > 1), ~remark.fill_null(False), ~repeated.fill_null(False))
    if rows.is_empty():
        raise table.place.error("the station list has no stations", "Add a row for each")
    ids = labels(rows, Layout(table.place, table.headings, keys, [], []), "site")
    sites = read_places(rows, keys, table, Notation.of(table, options)).with_columns(ids, rows[LINE])
    sites = sites.unique(["site", "lat", "lon", "elevation"], keep="first", maintain_order=True)
    if (twice := sites.filter(pl.col("site").is_duplicated())).height:
        first, second = twice.filter(pl.col("site") == twice["site"][0])[LINE].head(2)
        raise table.place.error(
            f"station {quoted(twice['site'][0])} is also on {table.place.row} {first}, at another place",
            "Delete one of the rows, or give each an id of its own",
            second,
        )
    return _as_arrow(sites.drop(LINE))
