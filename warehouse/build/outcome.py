"""Turn what went wrong in a build into an error that the user can act on."""

import re
from typing import Any

from duckdb import DuckDBPyConnection

from abanbar.ingest.errors import InputError
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.run import Run
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.build.project import Project
from abanbar.warehouse.build.tables import folders_of
from abanbar.warehouse.datasets import EVER
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.progress import Reporter

_UNTOUCHED = "The published warehouse is as it was."


def check_dbt(result: Any, project: Project, plan: Plan, run: Run) -> None:
    """Raise for a failed stage, model or test."""
    if run.failure:
        name, error = run.failure
        if isinstance(error, StageError):
            raise InputError(f"abanbar.toml, {plan.place(name)}: {error}") from None
        raise error
    if result.success:
        return
    if result.exception:
        raise result.exception
    failures = [each for each in result.result if each.status in ("error", "fail")]
    node, message = failures[0].node, str(failures[0].message)
    refusal = re.search(r"<refusal>([^\n]*?)<because>(.*?)</refusal>", message, re.DOTALL)
    if refusal and refusal[1] in plan.datasets:
        raise InputError(f"abanbar.toml, {plan.place(refusal[1])}: {refusal[2]}")
    if failures[0].status == "fail":
        lines = (f"The test {_test_name(project, each.node)} failed: {each.message}." for each in failures)
        raise RunError("\n".join([*lines, f"{_UNTOUCHED} The tests' queries are under {project.folder / 'target'}."]))
    if folders_of(node)[0] == "own":
        raise InputError(f"{message.replace('own/', 'models/')}\nCorrect that model. {_UNTOUCHED}")
    if "Out of Memory" in message:
        raise RunError(f"{message}\nRaise memory_limit under [engine] in abanbar.toml, or free some disk. {_UNTOUCHED}")
    if re.search("No space left|Could not write|File too large|Disk quota", message):
        raise RunError(f"{message}\nFree some disk space and run the command again. {_UNTOUCHED}")
    raise RunError(f"{message}\n{_UNTOUCHED} The compiled SQL is under {project.folder / 'target'}.")


def _test_name(project: Project, test: Any) -> str:
    if not getattr(test, "attached_node", None):
        return str(test.name)
    return f"{test.test_metadata.name} of {project.manifest.nodes[test.attached_node].name}"


def check_blocks(database: DuckDBPyConnection, plan: Plan, reporter: Reporter) -> None:
    """Pass on the models' warnings, and refuse a block that gave nothing."""
    relations = database.execute("select table_catalog, table_name from information_schema.tables").fetchall()
    for view in sorted(name for catalogue, name in relations if catalogue == "memory" and name.endswith("_warnings")):
        for name, message in database.execute(f"select distinct dataset, message from {view} order by all").fetchall():
            reporter.warn(f"{plan.place(name)}: {message}")
    for name, block in plan.config.blocks.items():
        if plan.since.get(name) != EVER:
            continue
        series = f"warehouse.internal.int_{plan.datasets[name].step}"
        wanted = [f"{series} where value is not null and dataset"]
        if block.results:
            wanted = [
                f"warehouse.main.{mart} where {block.owner_column}"
                for mart in block.results
                if ("warehouse", mart) in relations
            ]
        if not any(database.execute(f"select 1 from {rows} = ? limit 1", [name]).fetchall() for rows in wanted):
            flags = (
                database.execute(
                    f"select distinct flag from {series} where dataset = ? and flag is not null order by all", [name]
                ).fetchall()
                if not block.results
                else []
            )
            why = f" The reasons given: {', '.join(flag for (flag,) in flags)}." if flags else ""
            raise InputError(
                f"abanbar.toml, {plan.place(name)}: this block gives no values.{why}\n"
                "Check that its inputs have values at the same sites and times, in whole months and for enough years."
            )
