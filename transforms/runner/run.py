"""`run_stage`, which a dbt Python model calls."""

import glob
import math
import shutil
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection, DuckDBPyRelation
from threadpoolctl import threadpool_limits

from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Batch, Block, Stage
from abanbar.transforms.runner.task import Task


@dataclass(frozen=True)
class Job:
    """A stale block with its sites, and those of its inputs by role."""

    block: Block
    sites: pl.DataFrame
    input_sites: Mapping[str, pl.DataFrame]


@dataclass
class Run:
    """What the build lends to the stages. dbt calls them, so it cannot be passed as an argument."""

    jobs: list[Job]
    folder: Path
    executor: Executor
    batch_values: int
    workers: int
    task: Callable[[str, int], AbstractContextManager[Callable[[], None]]]
    warn: Callable[[str, str], None]
    failure: tuple[str, Exception] | None = None
    """The block that failed and why, since dbt keeps only an exception's text."""


_current: list[Run] = []


@contextmanager
def lending(run: Run) -> Iterator[None]:
    _current.append(run)
    try:
        yield
    finally:
        _current.pop()


def run_stage(session: DuckDBPyConnection, stage: Stage, **relations: DuckDBPyRelation) -> DuckDBPyRelation:
    """Compute the stage's stale blocks. Each relation has the block's name in its column `dataset`."""
    run = _current[-1]
    folder = run.folder / stage.name
    for output, schema in stage.outputs.items():
        (folder / output).mkdir(parents=True)
        pl.DataFrame(schema={"dataset": pl.String, **schema}).write_parquet(folder / output / "none.parquet")
    jobs = [job for job in run.jobs if job.block.step in stage.steps and stage.applies(job.block)]
    if jobs:
        batches = _write_batches(session, stage, jobs, relations, folder / "given", run)
        _compute(
            run, [Task(stage.compute, stage.outputs, batch, folder, number) for number, batch in enumerate(batches)]
        )
        shutil.rmtree(folder / "given")
    for output in stage.outputs:
        files = _literal(f"{glob.escape(str(folder / output))}/*.parquet")
        session.execute(
            f"create view stage_{stage.name}_{output} as select * from read_parquet({files}, hive_partitioning = false)"
        )
    return session.sql(f"select {len(jobs)} as blocks")


def _compute(run: Run, tasks: list[Task]) -> None:
    names = ", ".join(dict.fromkeys(task.batch.block.name for task in tasks))
    # The batches are the parallelism; BLAS threads within each would only fight them.
    with run.task(f"Computing {names}", len(tasks)) as advance, threadpool_limits(1):
        futures = [run.executor.submit(task) for task in tasks]
        for task, future in zip(tasks, futures, strict=True):
            try:
                for message in future.result():
                    run.warn(task.batch.block.name, message)
            except Exception as error:
                for other in futures:
                    other.cancel()
                run.failure = (task.batch.block.name, error)
                raise StageError(str(error)) from error
            advance()


def _write_batches(
    session: DuckDBPyConnection,
    stage: Stage,
    jobs: list[Job],
    relations: Mapping[str, DuckDBPyRelation],
    folder: Path,
    run: Run,
) -> list[Batch]:
    folder.mkdir()
    split = {name: relation for name, relation in relations.items() if name not in stage.shared}
    counts = [dict(relation.aggregate("dataset, count(*)", "dataset").fetchall()) for relation in split.values()]
    parts = [
        (number, sites)
        for number, job in enumerate(jobs)
        for sites in job.sites.iter_slices(
            _batch_sites(stage, job, sum(each.get(job.block.name, 0) for each in counts), run)
        )
    ]
    by_site = pl.concat(
        sites.select(
            "site",
            dataset=pl.lit(jobs[number].block.name),
            part=part,
            site_index=np.arange(sites.height, dtype=np.int32),
        )
        for part, (number, sites) in enumerate(parts)
    ).with_columns(site_position=pl.int_range(pl.len(), dtype=pl.Int32).over("dataset"))
    by_block = pl.DataFrame({"dataset": [job.block.name for job in jobs], "part": range(len(jobs))})
    for name, relation in relations.items():
        unused = "site" if "site_position" in relation.columns else "site_position"
        _partition(session, relation, by_site.drop(unused) if name in split else by_block, folder / name)
    input_sites = [
        {role: folder / f"sites-{number}-{role}.parquet" for role in job.input_sites} for number, job in enumerate(jobs)
    ]
    for job, files in zip(jobs, input_sites, strict=True):
        for role, file in files.items():
            job.input_sites[role].write_parquet(file)
    return [
        Batch(
            jobs[number].block,
            sites,
            {name: _files(folder / name, part if name in split else number) for name in relations},
            input_sites[number],
            jobs[number].sites["site"].search_sorted(sites["site"][0]),
        )
        for part, (number, sites) in enumerate(parts)
    ]


def _batch_sites(stage: Stage, job: Job, rows: int, run: Run) -> int:
    sites = job.sites.height
    if stage.needs_all_sites(job.block):
        return sites
    batches = max(math.ceil(rows / run.batch_values), run.workers)
    return max(1, min(math.ceil(sites / batches), stage.most_sites(job.block) or sites))


def _partition(session: DuckDBPyConnection, relation: DuckDBPyRelation, parts: pl.DataFrame, folder: Path) -> None:
    """Write the relation's rows into a folder for each part."""
    keys = ", ".join(key for key in ("dataset", "site", "site_position") if key in parts.columns)
    rows = f"select * exclude ({keys}) from ({relation.sql_query()}) inner join stage_parts using ({keys})"
    folder.mkdir()
    session.register("stage_parts", parts.to_arrow())
    session.execute(f"copy (select * exclude (part) from ({rows}) limit 0) to {_literal(folder / 'none.parquet')}")
    options = "format parquet, partition_by (part), compression lz4_raw, write_bloom_filter false"
    session.execute(f"copy ({rows}) to {_literal(folder / 'rows')} ({options})")
    session.unregister("stage_parts")


def _files(folder: Path, part: int) -> list[Path]:
    return sorted((folder / "rows" / f"part={part}").glob("*.parquet")) or [folder / "none.parquet"]


def _literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"
