"""The marts of the published file, found in its catalogue."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from abanbar.ingest.errors import InputError, suggest
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres.columns import Column, map_column
from abanbar.warehouse.postgres.quoting import identifier, literal

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

NAME_BYTES = 63


@dataclass(frozen=True)
class Mart:
    name: str
    comment: str | None
    columns: tuple[Column, ...]
    key: tuple[str, ...]

    @property
    def relation(self) -> str:
        return identifier("published", "main", self.name)

    def having(self, names: Sequence[str], *types: str) -> list[str]:
        """Those of `names` that are columns of one of `types`."""
        found = {column.name for column in self.columns if column.type in types}
        return [name for name in names if name in found]

    @property
    def owners(self) -> list[str]:
        """The columns that say which block a row belongs to."""
        return self.having(["dataset", "analysis"], "text")

    def chosen(self, datasets: Sequence[str]) -> str:
        """The condition for rows that belong to one of `datasets`, or to no dataset."""
        if not datasets or not self.owners:
            return "true"
        names = ", ".join(map(literal, datasets))
        tests = [f"{owner} in ({names})" for owner in self.owners]
        return f"({' or '.join(tests)} or coalesce({', '.join(self.owners)}) is null)"


@contextmanager
def open_published(file: Path) -> Iterator["DuckDBPyConnection"]:
    """The file as it is now, even if an update replaces it meanwhile."""
    import duckdb

    if not file.is_file():
        raise InputError(f"{file} does not exist yet. Run `abanbar update` first.")
    with duckdb.connect() as duck:
        duck.execute("set enable_progress_bar = false")
        try:
            duck.execute(f"attach {literal(str(file.resolve()))} as published (type duckdb, read_only)")
        except duckdb.Error as error:
            raise InputError(
                f"{file} cannot be opened: {error}\n"
                "Close any program that has it open for writing, or make it again with `abanbar build --full`."
            ) from None
        try:
            yield duck
        except duckdb.Error as error:
            raise RunError(f"{file} could not be read: {error}") from None


def read_marts(duck: "DuckDBPyConnection") -> list[Mart]:
    keys = dict(duck.execute("select name, key from published.meta.marts").fetchall())
    tables = duck.execute("""
        select t.table_name, t.comment, list((c.column_name, c.data_type, c.comment) order by c.column_index)
        from (
            select database_name, schema_name, table_name, comment from duckdb_tables()
            union all
            select database_name, schema_name, view_name, comment from duckdb_views() where not internal
        ) as t
        join duckdb_columns() as c using (database_name, schema_name, table_name)
        where t.database_name = 'published' and t.schema_name = 'main'
        group by all
        order by t.table_name
    """).fetchall()
    marts = [
        Mart(name, comment, tuple(map_column(*column) for column in columns), tuple(keys.get(name) or ()))
        for name, comment, columns in tables
    ]
    for mart in marts:
        check_name("mart", mart.name)
        for column in mart.columns:
            check_name(f"{mart.name} column", column.name)
    return marts


def check_name(kind: str, name: str) -> None:
    """PostgreSQL would cut a long name short without a word."""
    if not 0 < len(name.encode()) <= NAME_BYTES:
        raise InputError(f'The {kind} "{name}" needs another name: PostgreSQL allows 1 to {NAME_BYTES} bytes.')


def check_datasets(duck: "DuckDBPyConnection", marts: Sequence[Mart], datasets: Sequence[str]) -> None:
    known: set[str] = set()
    for mart in sorted(marts, key=lambda mart: mart.name != "datasets"):  # that one small table usually settles it
        if known.issuperset(datasets):
            return
        for owner in mart.owners:
            query = f"select distinct {owner} from {mart.relation} where {owner} is not null"
            known.update(name for (name,) in duck.execute(query).fetchall())
    for name in datasets:
        if name not in known:
            raise InputError(f'The warehouse has no dataset "{name}". {suggest(name, known)}')
