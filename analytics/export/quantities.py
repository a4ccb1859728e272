"""The variables of a NetCDF file: one for each variable of the dataset and column of the table."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from abanbar.analytics.export.selection import Selection
from abanbar.analytics.quoting import literal
from abanbar.analytics.rows.batches import NUMBERS

# Long names, and standard names where the warehouse's units convert to theirs.
_KNOWN = {
    "pr": ("precipitation", "lwe_thickness_of_precipitation_amount"),
    "pet": ("potential evapotranspiration", None),
    "tas": ("mean air temperature", "air_temperature"),
    "tasmin": ("daily minimum air temperature", "air_temperature"),
    "tasmax": ("daily maximum air temperature", "air_temperature"),
    "tdps": ("dew point", "dew_point_temperature"),
    "hurs": ("relative humidity", "relative_humidity"),
    "sfcWind": ("wind speed", "wind_speed"),
    "sund": ("sunshine duration", None),
    "rsds": ("downward shortwave radiation", "surface_downwelling_shortwave_flux_in_air"),
    "ps": ("surface air pressure", "surface_air_pressure"),
}
_INDICES = {
    "spi": "Standardised Precipitation Index",
    "spei": "Standardised Precipitation-Evapotranspiration Index",
    "rdi": "Reconnaissance Drought Index",
    "rdi_smoothed": "Smoothed Reconnaissance Drought Index",
}
# By a column's name; {} is the variable's own. Other numbers are counts, shares and scores without units.
_UNITS = {
    r"value|(baseline_)?mean|mean_reference|median|q[19]0|sd(_reference)?|observed|difference|intercept": "{}",
    r"bias|mae|rmse|centred_rmsd|crps(_fair|_climatology|_climatology_fair|_raw)?|change(_low|_high|_sd)?": "{}",
    r"slope(_low|_high)?": "{} year-1",
    r"(baseline_)?depth_(mm|low|high)": "mm",
    r"intensity_mm_h": "mm h-1",
    r"change_percent(_low|_high)?": "%",
}
_MOST_CODES = 100
# From dry to wet, and the same in every file, so that one legend serves all maps.
_CLASSES = [
    "extremely dry", "severely dry", "moderately dry", "mildly dry", "near normal", "mildly wet", "moderately wet",
    "very wet", "extremely wet",
]  # fmt: skip


@dataclass(frozen=True)
class Quantity:
    name: str
    expression: str
    """SQL for its value as a number."""
    attrs: dict[str, Any]
    coded: bool
    """Whether it is text, stored as the numbers of `flag_values`."""


def quantities(
    database: DuckDBPyConnection, selection: Selection, columns: list[str], taken: Collection[str]
) -> dict[str, list[Quantity]]:
    """For each variable, those of the columns that hold something. `taken` are the names of the coordinates."""
    numeric = [name for name in columns if selection.columns[name] in NUMBERS | {"boolean"}]
    texts = [name for name in columns if selection.columns[name] == "varchar"]
    counts = [f"count({name})" for name in numeric]
    counts += [f"list_sort(list(distinct {name}) filter (where {name} is not null))" for name in texts]
    variable_of = selection.variable or "''"
    held = database.sql(f"select {variable_of}, {', '.join(counts)} from ({selection.query}) group by 1 order by 1")
    listed = "select variable, units, aggregation from variables where dataset = ?"
    described = {name: rest for name, *rest in database.execute(listed, [selection.dataset]).fetchall()}
    comments = dict(
        database.execute(
            "select column_name, comment from duckdb_columns() "
            "where database_name = current_database() and schema_name = 'main' and table_name = ?",
            [selection.table],
        ).fetchall()
    )
    names, made = set(taken), dict[str, list[Quantity]]()
    for variable, *contents in held.fetchall():
        units, aggregation = described.get(variable, ("mm", "sum"))  # an annual maximum's trend is not listed
        own = made[variable] = []
        for column, content in zip(numeric + texts, contents, strict=True):
            if column != "value" and (not content or (column in texts and len(content) > _MOST_CODES)):
                continue
            name = _free_name(variable if column == "value" else f"{variable}_{column}".removeprefix("_"), names)
            attrs = {"long_name": ": ".join(filter(None, [_long_name(variable), "" if column == "value" else column]))}
            attrs |= {"comment": comments[column]} if comments.get(column) and column != "value" else {}
            if column in texts:
                own.append(_coded(name, column, _CLASSES if column == "category" else content, attrs))
                continue
            attrs["units"] = next((form for of, form in _UNITS.items() if re.fullmatch(of, column)), "1").format(units)
            attrs |= _meaning(variable, aggregation, selection) if column == "value" else {}
            own.append(Quantity(name, f"{column}::double", attrs, coded=False))
        if "value" in numeric and len(own) > 1:
            own[0].attrs["ancillary_variables"] = " ".join(each.name for each in own[1:])
    return made


def _long_name(variable: str) -> str:
    index, _, scale = variable.rpartition("_")
    if index in _INDICES and scale.isdigit():
        return f"{_INDICES[index]}, {scale}-month"
    return _KNOWN.get(variable, (variable,))[0]


def _meaning(variable: str, aggregation: str, selection: Selection) -> dict[str, str]:
    if "index_name" in selection.columns:
        return {}
    method = "time: sum" if aggregation == "sum" else "time: mean"
    if extreme := {"tasmin": "time: minimum", "tasmax": "time: maximum"}.get(variable):
        method = extreme if "day" in selection.columns else f"{extreme} within days time: mean over days"
    if "duration_min" in selection.columns:
        return {"comment": "The year's largest total of this duration."}
    standard = _KNOWN.get(variable, (None, None))[1]
    return {"cell_methods": method} | ({"standard_name": standard} if standard else {})


def _coded(name: str, column: str, labels: list[str], attrs: dict[str, Any]) -> Quantity:
    meanings = " ".join(re.sub(r"\s", "_", label) for label in labels)
    flags = {"flag_values": np.arange(1, len(labels) + 1, dtype=np.int8), "flag_meanings": meanings}
    return Quantity(name, f"list_position([{', '.join(map(literal, labels))}], {column})::double", attrs | flags, True)


def _free_name(wanted: str, taken: set[str]) -> str:
    """The nearest name that NetCDF allows and that is not in use. The long name keeps the variable's own."""
    name = re.sub(r"^\W|[/\s\x00-\x1f\x7f]", "_", wanted)[:60]
    while name in taken:
        name += "_"
    taken.add(name)
    return name
