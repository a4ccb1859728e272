"""The names that providers and people give to the variables that abanbar knows."""

import re

# Only names with one usual meaning. "t", "p", "u" and "e" mean different things to different providers.
ALIASES = {
    "pr": "tp tprate prate mtpr avg_tprate precip precipitation prec prcp pre ppt rr rrr rrr24 rain rainfall apcp "
    "total_precipitation total_precipitation_sum precipitationcal precipitation_amount precipitation_sum prectotcorr",
    "pet": "eto et0 etp evspsblpot potential_evapotranspiration",
    "tas": "t2m 2t mean2t24 tg tm tmp tmean tavg tave tmed temp temperature tref 2m_temperature temperature_2m",
    "tasmin": "tmin tn tmn tmmn mn2t mn2t6 mn2t24 t2min t2m_min min_temp temp_min minimum_temperature",
    "tasmax": "tmax tx tmx tmmx mx2t mx2t6 mx2t24 t2max t2m_max max_temp temp_max maximum_temperature",
    "tdps": "d2m 2d td tdew dewpoint dew_point t2mdew 2m_dewpoint_temperature",
    "hurs": "rh rhs rh2m r2 2r um hu humidity relative_humidity",
    "sfcWind": "wind wind_speed ws ff ffm fg si10 10si awnd ws10m",
    "sund": "sshn sunshine sunshine_duration sunshine_hours tsun",
    "rsds": "ssrd msdwswrf avg_sdswrf srad qq solar_radiation allsky_sfc_sw_dwn",
    "ps": "sp psfc surface_pressure station_pressure",
}

STANDARD_NAMES = {
    "precipitation_flux": "pr",
    "precipitation_amount": "pr",
    "lwe_precipitation_rate": "pr",
    "lwe_thickness_of_precipitation_amount": "pr",
    "thickness_of_rainfall_amount": "pr",
    "water_potential_evaporation_flux": "pet",
    "water_potential_evaporation_amount": "pet",
    "air_temperature": "tas",
    "dew_point_temperature": "tdps",
    "relative_humidity": "hurs",
    "wind_speed": "sfcWind",
    "duration_of_sunshine": "sund",
    "surface_downwelling_shortwave_flux_in_air": "rsds",
    "surface_downwelling_shortwave_flux": "rsds",
    "surface_air_pressure": "ps",
}


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


_BY_ALIAS = {_key(alias): name for name, aliases in ALIASES.items() for alias in [name, *aliases.split()]}


def known_name(name: str) -> str | None:
    """The warehouse's name for a variable or column, whatever its case and punctuation; None if it has none."""
    return _BY_ALIAS.get(_key(name))
