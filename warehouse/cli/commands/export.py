from pathlib import Path
from typing import Annotated

import typer

from abanbar.warehouse.cli.options import MemoryLimit, workspace


def command(
    context: typer.Context,
    dataset: Annotated[str, typer.Argument(metavar="DATASET", help="The name of a source or a block.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="Ending in .nc, .parquet, .csv, .json or .xlsx.")
    ],
    table: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Its rows of this table. By default its results, or its own time step."),
    ] = None,
    variable: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one, such as pr or spi_3; may be repeated.")
    ] = None,
    memory_limit: MemoryLimit = None,
) -> None:
    """Write a dataset as CF NetCDF on its grid, or as Parquet, CSV, JSON or xlsx.

    \b
    Examples:
      abanbar export grid_monitor -o spi.nc --variable spi_3
      abanbar export gauges -o rain.xlsx --table monthly --variable pr
      abanbar export monitor -o events.csv --table drought_events
    """
    own = workspace(context, memory_limit=memory_limit)
    print(f"Wrote {own.export(dataset, output, table=table, variables=variable or ())}.")
