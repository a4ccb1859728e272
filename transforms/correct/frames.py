"""A batch's rows as runs, and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Ints
from abanbar.transforms.correct.runs import Corrected, Parameter, Run
from abanbar.transforms.seeds import generator

MONTH_NUMBER = pl.col("year").cast(pl.Int64) * 12 + pl.col("month") - 1


@dataclass(frozen=True)
class Rows:
    """Rows of one variable, with the place of each in a run. A daily month has 31 steps, whatever its calendar."""

    frame: pl.DataFrame
    run: Run
    members: Ints
    places: tuple[Ints, Ints, Ints]
    steps_a_month: int

    @classmethod
    def lay_out(cls, frame: pl.DataFrame, months: Ints, sites: int) -> Self:
        """`months` are the sorted month numbers of the run, and hold those of the rows."""
        steps = 31 if frame["day"].is_not_null().any() else 1
        members = frame["member"].unique().sort().to_numpy().astype(np.int64)
        place_of_month = np.searchsorted(months, np.arange(months[0], months[-1] + 1))
        month = place_of_month[frame.select(MONTH_NUMBER).to_series().to_numpy() - months[0]]
        places = (
            month * steps + frame["day"].fill_null(1).to_numpy() - 1,
            np.searchsorted(members, frame["member"].to_numpy()),
            frame["site_index"].to_numpy(),
        )
        values = np.full((len(months) * steps, max(len(members), 1), sites), np.nan)
        values[places] = frame["value"].to_numpy()
        return cls(frame, Run(np.repeat(months, steps), values), members, places, steps)

    def run_of(self, members: Ints) -> Run:
        """The run with just these members, which include its own; one that it lacks is missing throughout."""
        values = np.full((len(self.run.months), max(len(members), 1), self.run.values.shape[2]), np.nan)
        values[:, np.searchsorted(members, self.members)] = self.run.values[:, : len(self.members)]
        return Run(self.run.months, values)

    def draws(self, sites: Sequence[str], *names: str) -> Run:
        """A uniform number for each value, which depends on its date but not on where the run starts or ends."""
        steps = self.run.months * self.steps_a_month + np.arange(len(self.run.months)) % self.steps_a_month
        uniform = np.empty(self.run.values.shape[::-1])
        for site, name in enumerate(sites):
            for member, number in enumerate(self.members):
                random = generator(*names, name, number)
                random.bit_generator.advance(int(steps[0]))  # type: ignore[attr-defined]
                uniform[site, member] = random.random(steps[-1] - steps[0] + 1)[steps - steps[0]]
        return Run(self.run.months, uniform.T)

    def with_values(self, corrected: Corrected, fitted: Run) -> pl.DataFrame:
        """The rows after correction. `fitted` is NaN at the steps and sites that have no fit."""
        unfitted = pl.Series(np.isnan(fitted.values[self.places[0], 0, self.places[2]]))
        values = pl.Series(corrected.values[self.places])
        return self.frame.drop("site_index", "role").with_columns(
            value=pl.when(~unfitted).then(values),
            flag=pl.when(unfitted)
            .then(pl.lit("too_few_years"))
            .when(pl.col("value").is_null())
            .then("flag")
            .when(values.is_nan())
            .then(pl.lit("incomplete"))
            .when(pl.Series(corrected.capped[self.places]))
            .then(pl.lit("capped"))
            .otherwise("flag"),
        )


def parameter_rows(parameters: Sequence[Parameter], sites: pl.Series) -> pl.DataFrame:
    """Rows for `fits`, without those of sites that have no fit."""
    keys = pl.DataFrame(
        [each[:3] for each in parameters],
        {"month": pl.Int8, "component": pl.String, "parameter": pl.String},
        orient="row",
    )
    values = np.array([each.values for each in parameters])
    parameter, site = np.nonzero(np.isfinite(values))
    return keys[parameter].with_columns(site=sites.gather(site), value=values[parameter, site])
