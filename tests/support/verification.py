"""Runs the verification models on arrays in plain DuckDB, which takes a fraction of a dbt build's time."""

from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
import jinja2
import numpy as np
import polars as pl

MODELS = Path(str(files("abanbar.models")))


@cache
def macros():
    paths = [MODELS / "macros/config.sql", MODELS / "macros/drought_class.sql", *MODELS.glob("macros/verify/*.sql")]
    template = jinja2.Template("".join(path.read_text() for path in paths), extensions=["jinja2.ext.do"])
    return {name: macro for name, macro in vars(template.make_module({"ref": str})).items() if name[0] != "_"}


def monthly_rows(name, values):
    """Rows of a (year, month, site, member) array that starts in 1981. Sites are named '0', '1' and so on."""
    year, month, site, member = np.indices(values.shape).reshape(4, -1)
    rows = {"year": year + 1981, "month": month.astype(np.int8) + 1, "site": site.astype(str), "member": member}
    frame = pl.DataFrame({**rows, "value": values.ravel().astype(float)}).drop_nans()
    return frame.with_columns(dataset=pl.lit(name))


class Verification:
    """Forecasts of lead 1, as (year, month, site, member) arrays, against (year, month, site) observations."""

    def __init__(self, observed, forecasts, *, variable="pr", raw=None, resamples=500, is_quantiles=False):
        self.database = duckdb.connect(config={"threads": 1})
        self.built = {"int_verify_plan", "int_verify_values", "int_verify_ensembles"}
        self.database.register("observed", monthly_rows("gauges", observed[..., None]))
        self.database.register("forecast", pl.concat(monthly_rows(*item) for item in forecasts.items()))
        labels = f"'check' as analysis, 'historical' as scenario, '{variable}' as variable, 'monthly' as frequency"
        self.database.execute(f"""
            create table int_verify_values as
                select {labels}, *, null::int as day, true as is_reference, false as is_listed, 0 as step,
                    year as block_year, false as is_total, {"_" in variable} as is_index
                from observed;
            create table int_verify_ensembles as
                select {labels}, dataset, 1 as lead, site, year, month, null::int as day, year as block_year,
                    true as is_listed, {is_quantiles} as is_quantiles, null::double as p_persistence,
                    list_sort(list(value)) as members
                from forecast group by all
        """)
        plan = pl.DataFrame({"dataset": list(forecasts)}).with_columns(
            raw_dataset=pl.col("dataset").replace_strict(raw or {}, default=None, return_dtype=pl.String),
            analysis=pl.lit("check"),
            reference=pl.lit("gauges"),
            resamples=resamples,
            wet_threshold=0.5,
        )
        self.database.register("int_verify_plan", plan)

    def build(self, model):
        if model not in self.built:
            text = next(MODELS.glob(f"*/verify/{model}.sql")).read_text()
            query = jinja2.Template(text).render(ref=self.build, config=lambda **_: "", **macros())
            self.database.execute(f"create table {model} as {query}")
            self.built.add(model)
        return model

    def rows(self, model, where="true"):
        return self.database.sql(f"select * from {self.build(model)} where {where} order by all").pl()

    def score(self, dataset="model", *, site=None, month=None, statistic="median"):
        """One row of `scores`, as a dict."""
        rows = self.rows("scores", f"dataset = '{dataset}' and statistic = '{statistic}'")
        return rows.row(by_predicate=pl.col("site").eq_missing(site) & pl.col("month").eq_missing(month), named=True)
