"""The dbt project: a copy of it in the workspace, run in this process."""

import gc
import json
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection

from abanbar.ingest.errors import InputError
from abanbar.transforms import CACHE
from abanbar.warehouse import durable
from abanbar.warehouse.build.state import PROJECT, code_fingerprint, project_files
from abanbar.warehouse.datasets import SERIES_STEPS, STEPS
from abanbar.warehouse.layout import Layout

if TYPE_CHECKING:  # dbt takes seconds to import, which a build puts to use
    from dbt.cli.main import dbtRunnerResult

# dbt keeps its flags and its adapter in globals.
_one_at_a_time = threading.RLock()
# Its log file takes a quarter of its time, and we report the failures ourselves.
_SILENT = ("--log-level", "none", "--log-level-file", "none")


@dataclass(frozen=True)
class Project:
    """Parsed and ready to run."""

    folder: Path
    manifest: Any

    @property
    def models(self) -> list[Any]:
        return [node for node in self.manifest.nodes.values() if node.resource_type == "model"]

    def build(self, database: DuckDBPyConnection, nodes: list[Any], advance: Callable[[], None]) -> "dbtRunnerResult":
        """Run these models and tests silently."""

        def on_event(event: Any) -> None:
            if event.info.name == "NodeFinished":
                advance()

        for node in nodes:  # dbt matches every selector against every node, so one tag is far quicker than the names
            node.tags = [*node.tags, "stale"]
        arguments = ["build", "--no-write-json", "--indirect-selection", "empty", "--select", "tag:stale", *_SILENT]
        return self.invoke(database, arguments, on_event)

    def invoke(
        self, database: DuckDBPyConnection, arguments: list[str], *listeners: Callable[[Any], None]
    ) -> "dbtRunnerResult":
        """Run any dbt command on this connection."""
        from dbt.adapters.duckdb.connections import DuckDBConnectionManager
        from dbt.cli.main import dbtRunner

        from abanbar.warehouse.build.plugin import Plugin

        Plugin.connection = database
        try:
            return dbtRunner(self.manifest, [*listeners]).invoke([*arguments, *_options(self.folder)])
        finally:
            Plugin.connection = None
            DuckDBConnectionManager.close_all_connections()


@contextmanager
def parsed(layout: Layout) -> Iterator[Project]:
    """The project with the workspace's own models. dbt's parse cache, target and logs stay beside the copy."""
    folder = layout.project
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.iterdir():
        if old.is_dir() and old.name not in ("target", "logs"):
            shutil.rmtree(old)
    for origin, target in ((PROJECT, folder), (layout.own_models, folder / "own")):
        for path in project_files(origin):
            if path.name != "__init__.py":
                copy = target / path.relative_to(origin)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    with _one_at_a_time, _seldom_collecting(), _sharing_parse_cache(layout):
        from dbt.cli.main import dbtRunner
        from dbt_common.behavior_flags import BehaviorFlagRendered

        # For a log line, dbt would search every module for every frame of the stack: seconds, in a notebook or a test.
        BehaviorFlagRendered._default_source = staticmethod(lambda: "dbt")  # type: ignore[method-assign]
        result = dbtRunner().invoke(["parse", "--no-write-json", *_options(folder), *_SILENT])
        if not result.success:
            cause = str(result.exception).replace("own/", "models/")
            raise InputError(f"dbt cannot read the models: {cause}\nCorrect the file in {layout.own_models}.")
        project = Project(folder, result.result)
        for model in project.models:
            # A view would name the catalogue, or a model that lives for one build, and so break in the published file.
            if Path(model.original_file_path).parts[0] == "own" and model.config.materialized == "view":
                model.config.materialized = "table"
        yield project


@contextmanager
def _sharing_parse_cache(layout: Layout) -> Iterator[None]:
    """Spare a new workspace the seconds that a first parse takes. dbt itself checks that the cache is current."""
    own = layout.project / "target" / "partial_parse.msgpack"
    shared = CACHE / f"{code_fingerprint()}.msgpack"
    with suppress(OSError):
        if not own.exists():
            durable.write(own, shared.read_bytes())
    yield
    with suppress(OSError):
        if not shared.exists() and not layout.own_models.exists():
            durable.write(shared, own.read_bytes())


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """dbt makes millions of small objects, which Python would otherwise search for cycles again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _options(folder: Path) -> list[str]:
    names = {path.stem for path in project_files(PROJECT / "intermediate") if path.suffix in (".sql", ".py")}
    variables = {
        "steps": STEPS,
        "series_steps": [step for step in SERIES_STEPS if f"int_{step}" in names],
        "fit_makers": sorted(name for name in names if name.startswith("stage_") or name.endswith("_fits")),
    }
    paths = ("--project-dir", str(folder), "--profiles-dir", str(folder), "--log-path", str(folder / "logs"))
    return [*paths, "--vars", json.dumps(variables), "--no-send-anonymous-usage-stats", "--no-version-check"]
