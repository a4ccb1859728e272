"""The Python API. Each method imports what it needs, so that an update with nothing to do stays quick."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from abanbar.ingest.errors import InputError
from abanbar.warehouse.build import state
from abanbar.warehouse.config.engine import Engine
from abanbar.warehouse.config.reading import Config, read_config, validate
from abanbar.warehouse.lake.finding import Hashes, find_pending
from abanbar.warehouse.lake.ledger import read_ledger
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.locking import sole_writer
from abanbar.warehouse.progress import Reporter

if TYPE_CHECKING:
    import duckdb
    import polars as pl
    import xarray as xr
    from matplotlib.figure import Figure

    from abanbar.warehouse.postgres import Publication, Server
    from abanbar.warehouse.status import Status


@dataclass(frozen=True)
class Changes:
    """What `load`, `build` or `update` did."""

    loaded: tuple[str, ...] = ()
    """The files read."""
    built: tuple[str, ...] = ()
    """The datasets computed, wholly or in part."""
    published: bool = False
    warnings: tuple[str, ...] = ()


class Workspace:
    """A folder with an abanbar.toml, its lake and its published warehouse.

    Methods raise `InputError` for what the user can put right, and `RunError` for other failures. Progress and warnings
    go to stderr unless `quiet`. `scheduler` and `memory_limit` override the keys of `[engine]`.
    """

    def __init__(
        self,
        path: str | PathLike[str] = ".",
        *,
        quiet: bool = False,
        scheduler: str | None = None,
        memory_limit: str | None = None,
    ) -> None:
        self.path = Path(path).expanduser().resolve()
        self._layout = Layout(self.path)
        self._quiet = quiet
        self._engine = {
            key: value for key, value in (("scheduler", scheduler), ("memory_limit", memory_limit)) if value
        }

    def __repr__(self) -> str:
        return f"Workspace({str(self.path)!r})"

    def init(self) -> Path:
        """Write a commented abanbar.toml, and give its path."""
        if self._layout.config.exists():
            raise InputError(f"{self._layout.config} exists already.\nEdit it, or name another folder.")
        self.path.mkdir(parents=True, exist_ok=True)
        self._layout.config.write_bytes((Path(__file__).parent / "config" / "template.toml").read_bytes())
        return self._layout.config

    def demo(self) -> Changes:
        """Write synthetic sample files and a config into an empty folder, and update."""
        from abanbar.warehouse.demo.writing import write_demo

        write_demo(self._layout)
        return self.update()

    def load(self, *, again: bool = False) -> Changes:
        """Read new and changed files into the lake; with `again`, all files, those of undone loads too."""
        config, reporter = self._config(), Reporter(quiet=self._quiet)
        with sole_writer(self._layout):
            return Changes(self._load(config, reporter, again), warnings=tuple(reporter.warnings))

    def build(self, *, full: bool = False) -> Changes:
        """Compute what the lake and the config have made stale, or with `full` everything, and publish."""
        config, reporter = self._config(), Reporter(quiet=self._quiet)
        with sole_writer(self._layout):
            return self._build(config, reporter, full, ())

    def update(self) -> Changes:
        """Load, then build: the monthly job."""
        config, reporter = self._config(), Reporter(quiet=self._quiet)
        with sole_writer(self._layout):
            return self._build(config, reporter, False, self._load(config, reporter, False))

    def status(self) -> "Status":
        """What the warehouse holds, and what is out of date."""
        from abanbar.warehouse.status import read_status

        return read_status(self._layout, self._config())

    def sql(self, query: str, parameters: Sequence[Any] | dict[str, Any] | None = None) -> "pl.DataFrame":
        """Run a read-only query, with `?` or `$name` for parameters. Each source is also there as `lake.NAME`."""
        from abanbar.warehouse.querying import asking, frame, run

        with asking(self._layout, query) as database:
            return frame(run(database, query, parameters))

    def query(self, name: str, /, **parameters: object) -> "pl.DataFrame":
        """Run a saved query, such as `query("dry_now", scale=12)`. `abanbar query` lists them."""
        from abanbar.analytics.saved import saved_query
        from abanbar.warehouse.querying import asking, frame

        with asking(self._layout, "") as database:
            return frame(saved_query(name).run(database, parameters))

    def export(
        self, dataset: str, file: str | PathLike[str], *, table: str | None = None, variables: Sequence[str] = ()
    ) -> Path:
        """Write a dataset, or its rows of `table`, as the file's ending says: .nc, .parquet, .csv, .json or .xlsx."""
        from abanbar.warehouse.exporting import to_file

        with Reporter(quiet=self._quiet).task(f"Exporting {dataset}", 1):
            return to_file(self._layout, self._limits(), dataset, Path(file), table, variables)

    def to_xarray(self, dataset: str, *, table: str | None = None, variables: Sequence[str] = ()) -> "xr.Dataset":
        """What `export` would write as NetCDF, in memory."""
        from abanbar.warehouse.exporting import to_xarray

        return to_xarray(self._layout, self._limits(), dataset, table, variables)

    def connect(self) -> "duckdb.DuckDBPyConnection":
        """A read-only DuckDB connection to the warehouse as it is now."""
        from abanbar.warehouse.querying import connect

        return connect(self._layout)

    def report(
        self, path: str | PathLike[str] | None = None, *, datasets: Sequence[str] = (), title: str | None = None
    ) -> Path:
        """Write the HTML report, of `datasets` or of everything, and give its path: by default report.html here."""
        from abanbar.warehouse.reporting import write_report

        file = self.path / "report.html" if path is None else Path(path)
        names = [datasets] if isinstance(datasets, str) else datasets
        return write_report(self._layout, file, names, title, Reporter(quiet=self._quiet))

    def figure(self, name: str, /, **options: object) -> "Figure":
        """One figure of the report, for Matplotlib; `abanbar report --list` gives the names and options."""
        from abanbar.warehouse.reporting import draw_figure

        return draw_figure(self._layout, name, options)

    def publish(
        self, uri: str, *, datasets: Sequence[str] = (), schema: str = "public", full: bool = False, wait: float = 60
    ) -> "Publication":
        """Make a PostgreSQL schema equal to the marts, or to their rows of `datasets`, in one transaction.

        Only what differs is sent, unless `full`. `wait` is the most seconds to wait for other sessions' locks.
        """
        from abanbar.warehouse.postgres import publish

        file, reporter = self._layout.published, Reporter(quiet=self._quiet)
        return publish(file, uri, datasets=datasets, schema=schema, full=full, wait=wait, reporter=reporter)

    def serve(self, *, port: int | None = None, datasets: Sequence[str] = ()) -> "AbstractContextManager[Server]":
        """For the length of a `with` block, run a read-only PostgreSQL on loopback that follows each update."""
        from abanbar.warehouse.postgres import serve

        folder = self._layout.cache / "postgres"
        return serve(self._layout.published, folder, port=port, datasets=datasets, quiet=self._quiet)

    def dbt(self, *arguments: str) -> bool:
        """Run dbt on a throwaway copy of the warehouse, and say whether it succeeded."""
        from abanbar.warehouse.build.running import run_dbt

        config = self._config()
        with sole_writer(self._layout):
            return run_dbt(
                self._layout, config, read_ledger(self._layout.lake), Reporter(quiet=self._quiet), [*arguments]
            )

    def undo(self, *load_ids: int) -> None:
        """Take loads out of the lake; the values that they replaced come back at the next build."""
        from abanbar.warehouse.lake.upkeep import undo

        config = self._config()
        with sole_writer(self._layout):
            undo(self._layout.lake, config, dict.fromkeys(load_ids))

    def drop(self, source: str) -> None:
        """Take everything of a source out of the lake. If the config still names it, its files are loaded afresh."""
        from abanbar.warehouse.lake.upkeep import drop

        self._config()
        with sole_writer(self._layout):
            drop(self._layout.lake, source)

    def compact(self) -> int:
        """Delete replaced, undone and dropped values for good, and give the bytes freed."""
        from abanbar.warehouse.lake.upkeep import compact

        self._config()
        with sole_writer(self._layout):
            return compact(self._layout.lake)

    def _config(self) -> Config:
        config = read_config(self._layout.config)
        return replace(config, engine=validate(Engine, config.engine.model_dump() | self._engine, "[engine]"))

    def _limits(self) -> Engine:
        """A published file can be read without the config that it was built from."""
        return self._config().engine if self._layout.config.exists() else validate(Engine, self._engine, "[engine]")

    def _load(self, config: Config, reporter: Reporter, again: bool) -> tuple[str, ...]:
        hashes = Hashes(self._layout)
        pending = find_pending(self._layout, config, read_ledger(self._layout.lake), hashes, again=again)
        for warning in pending.warnings:
            reporter.warn(warning)
        if pending.files:
            from abanbar.warehouse.lake.loading import load_files

            load_files(self._layout.lake, config, pending, reporter)
        hashes.save()
        return tuple(dict.fromkeys(found.label for found in pending.files))

    def _build(self, config: Config, reporter: Reporter, full: bool, loaded: tuple[str, ...]) -> Changes:
        ledger, before = read_ledger(self._layout.lake), state.read_state(self._layout)
        if not full and before and before.fingerprint == state.fingerprint(self._layout, config, ledger):
            return Changes(loaded, warnings=tuple(reporter.warnings))
        from abanbar.warehouse.build.running import build

        plan = build(self._layout, config, ledger, reporter, full=full)
        return Changes(loaded, tuple(plan.since), True, tuple(reporter.warnings))
