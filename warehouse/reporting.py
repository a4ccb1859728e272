"""Write the report, or one figure, from the published file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from duckdb import CatalogException, DuckDBPyConnection
from matplotlib.figure import Figure

from abanbar.analytics import figures
from abanbar.analytics.files import replacing
from abanbar.analytics.report import compose
from abanbar.ingest.errors import InputError
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.progress import Reporter
from abanbar.warehouse.querying import check_output, connect, refusing

_IMAGES = ("png", "svg", "pdf")


def write_report(layout: Layout, file: Path, datasets: Sequence[str], title: str | None, reporter: Reporter) -> Path:
    file = check_output(layout, file)
    if file.suffix.lower() not in (".html", ".htm", ""):
        raise InputError(
            f"{file} cannot hold the report, which is HTML.\nName a .html file; for one figure, add --figure NAME."
        )
    with _reading(layout) as database, replacing(file) as partial:
        partial.write_bytes(compose(database, title or layout.root.name, datasets, reporter.task).encode())
    return file


def draw_figure(layout: Layout, name: str, options: Mapping[str, object]) -> Figure:
    with _reading(layout) as database:
        return figures.draw(database, name, **options)


def write_figure(layout: Layout, file: Path, name: str, options: Mapping[str, object]) -> Path:
    file, kind = check_output(layout, file), file.suffix.lower().removeprefix(".")
    figure = draw_figure(layout, name, options)
    if kind not in _IMAGES:
        raise InputError(f"{file} does not say which kind of image to write.\nEnd its name in .png, .svg or .pdf.")
    with refusing(), replacing(file) as partial:
        partial.write_bytes(figures.render(figure, kind))
    return file


@contextmanager
def _reading(layout: Layout) -> Iterator[DuckDBPyConnection]:
    with connect(layout, with_lake=False) as database, refusing():
        database.execute("set enable_progress_bar = false")
        try:
            yield database
        except CatalogException as error:
            raise InputError(
                f"{layout.published} was built by an earlier version: {error}\nRun `abanbar update` first."
            ) from None
