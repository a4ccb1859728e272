"""What NOAA's and the Iranian met service's tables leave unsaid."""

from dataclasses import replace
from functools import partial

import polars as pl

from abanbar.ingest.options import VariableOptions
from abanbar.ingest.reading import Request
from abanbar.ingest.tables.dates import MONTH_FIRST
from abanbar.ingest.tables.table import SAMPLE_ROWS, Block, Table
from abanbar.ingest.tables.text import fold
from abanbar.ingest.variables import KNOWN

# For each of a provider's names: the variable, and its units.
Glossary = dict[str, tuple[str, str | None]]
GHCN_UNITS: Glossary = {
    "PRCP": ("pr", "0.1 mm"),
    "TAVG": ("tas", "0.1 degC"),
    "TMIN": ("tasmin", "0.1 degC"),
    "TMAX": ("tasmax", "0.1 degC"),
    "AWND": ("sfcWind", "0.1 m/s"),
    "TSUN": ("sund", "min/day"),
}
_IRANIAN_UNITS: Glossary = {
    "rrr24": ("pr", "mm"),
    "tm": ("tas", "degC"),
    "tmin": ("tasmin", "degC"),
    "tmax": ("tasmax", "degC"),
    "um": ("hurs", "%"),
    "ffm": ("sfcWind", "m/s"),
    "sshn": ("sund", "h/day"),
}


def with_units(request: Request, glossary: Glossary, names: list[str]) -> Request:
    """The request, with the provider's name and units for each variable that the user has not given them."""
    present = {fold(name) for name in names}
    known = {fold(theirs): (theirs, *meaning) for theirs, meaning in glossary.items() if fold(theirs) in present}
    by_variable = {ours: key for key, (_, ours, _) in known.items()}
    variables = dict(request.variables) or dict.fromkeys(by_variable, VariableOptions())
    for name, stated in variables.items():
        if (key := fold(stated.from_ or by_variable.get(name, name))) in known:
            theirs, _, units = known[key]
            variables[name] = stated.model_copy(update={"from_": theirs, "units": stated.units or units})
    return replace(request, variables=variables)


def by_provider(table: Table, request: Request) -> tuple[Table, Request]:
    """The table and the request with their provider's conventions, if the headings are a provider's."""
    ids = {fold(heading): id_ for id_, heading in table.headings.items()}
    if table.blocks and {"station", "date"} <= set(ids) and set(ids) & {fold(each) for each in GHCN_UNITS}:
        return _noaa(table, request, ids)
    if table.blocks and "stationid" in ids and set(ids) & {"rrr24", "tm", "ffm", "sshn"}:
        return _iranian(table, request, ids)
    return table, request


def _noaa(table: Table, request: Request, ids: dict[str, str]) -> tuple[Table, Request]:
    """Today's Climate Data Online orders do not say whether they are metric, so only raw GHCN values get units."""
    sample = table.blocks[0]().select(pl.all().cast(pl.String))
    stations = sample[ids["station"]].head(SAMPLE_ROWS)
    if not stations.str.contains(r"^\s*(?i:GHCND:)?[A-Za-z]{2}\w{5}\d{4}\s*$").any():
        return table, request
    elements = [ids[fold(each)] for each in GHCN_UNITS if fold(each) in ids]
    whole = not sample.select(pl.any_horizontal(pl.col(elements).str.contains(r"[.,]\d*[1-9]")).any()).item()
    archive = list(ids)[:3] == ["station", "date", "latitude"]
    older = "stationname" in ids and "prcp" in ids and not sample[ids["prcp"]].str.contains(r"[.,]").any()
    flags = {id_: ids[f"{name}attributes"] for name, id_ in ids.items() if f"{name}attributes" in ids}
    blocks = [partial(_with_reasons, block, list(flags.values())) for block in table.blocks]
    table = replace(table, blocks=blocks, rejections=flags)
    if whole and (archive or older):
        guess = "This is NOAA's layout for raw GHCN-Daily values, which are in tenths unless units says otherwise."
        return replace(table, guesses=[*table.guesses, guess]), with_units(request, GHCN_UNITS, list(ids))
    return table, request


def _with_reasons(block: Block, attributes: list[str]) -> pl.DataFrame:
    """Attributes are "measurement,quality,source"; a quality flag means that a check failed."""
    return block().with_columns(
        pl.format("failed GHCN quality check {}", pl.col(id_).cast(pl.String).str.extract(r"^[^,]*,([A-Z]),")).alias(
            id_
        )
        for id_ in attributes
    )


def _iranian(table: Table, request: Request, ids: dict[str, str]) -> tuple[Table, Request]:
    options = request.options
    if "data" in ids and not options.columns.date:
        update: dict[str, object] = {"columns": options.columns.model_copy(update={"date": "data"})}
        dates = table.blocks[0]()[ids["data"]].cast(pl.String).head(SAMPLE_ROWS)
        if not options.date_format and dates.str.contains(r"(?i)^\s*\d\d?/\d\d?/\d{4} .*[ap]m\s*$").any():
            update["date_format"] = MONTH_FIRST
        request = replace(request, options=options.model_copy(update=update))
    units = sorted({KNOWN[name].units for theirs, (name, _) in _IRANIAN_UNITS.items() if theirs in ids})
    guess = f"This is the Iranian met service's layout, with values in {', '.join(units)} unless units says otherwise."
    return replace(table, guesses=[*table.guesses, guess]), with_units(request, _IRANIAN_UNITS, list(ids))
