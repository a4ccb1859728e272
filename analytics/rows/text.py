"""CSV and JSON. DuckDB makes each line, so that every type is spelt its way and at its speed."""

import json
from collections.abc import Iterator

from duckdb import DuckDBPyRelation

from abanbar.analytics.quoting import literal
from abanbar.analytics.rows.batches import FRACTIONS, NUMBERS, batches, distinct_names

# What a spreadsheet would run; and what only looks so: a negative number, or the id of a cell south of the equator.
_FORMULA = r"^([\t\r]|\s*[=+\-@＝＋－＠])"
_HARMLESS = r"-\d+(\.\d+)?(_-?\d+\.\d+)?"


def csv_lines(rows: DuckDBPyRelation) -> Iterator[str]:
    """RFC 4180, with NULL as an empty field. Text that a spreadsheet would run gets an apostrophe before it."""
    heading = _csv_line([_csv_text(literal(name)) for name in distinct_names(rows.columns)])
    line = _csv_line(
        [
            f"coalesce({f'#{at}::varchar' if kind.id in NUMBERS else _csv_text(f'#{at}::varchar')}, '')"
            for at, kind in enumerate(rows.types, 1)
        ]
    )
    # The heading waits for the first rows, so that a query that fails prints nothing.
    pending = rows.limit(0).aggregate(f"{heading}, count(*)").fetchall()[0][0] + "\n"
    for batch in batches(rows.project(line)):
        yield pending + "".join((text or '""') + "\n" for (text,) in batch)  # readers pass over an empty line
        pending = ""
    yield pending


def _csv_line(fields: list[str]) -> str:
    return f"concat_ws(',', {', '.join(fields)})"


def _csv_text(text: str) -> str:
    runs = f"regexp_matches({text}, {literal(_FORMULA)}) and not regexp_full_match({text}, {literal(_HARMLESS)})"
    safe = f"if({runs}, '''' || {text}, {text})"
    return f"""if(regexp_matches({text}, '^$|[",;\\t\\r\\n]'), '"' || replace({safe}, '"', '""') || '"', {safe})"""


def json_lines(rows: DuckDBPyRelation) -> Iterator[str]:
    """An array of objects, one a line. JSON has no NaN or infinity, so they are null."""
    members = []
    for at, (name, kind) in enumerate(zip(distinct_names(rows.columns), rows.types, strict=True), 1):
        value = f"if(isfinite(#{at}), #{at}, null)" if kind.id in FRACTIONS else f"#{at}"
        key = literal(json.dumps(name, ensure_ascii=False) + ": ")
        members.append(f"{key} || coalesce(to_json({value})::varchar, 'null')")
    before = "[\n"
    for batch in batches(rows.project(f"concat_ws(', ', {', '.join(members)})")):
        yield before + ",\n".join(f"{{{text}}}" for (text,) in batch)
        before = ",\n"
    yield "[]\n" if before == "[\n" else "\n]\n"
