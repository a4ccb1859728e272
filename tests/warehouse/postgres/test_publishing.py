import random
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pytest

from abanbar.ingest.errors import InputError
from abanbar.warehouse.postgres import publish
from support.postgres import assert_same_marts, query

NEW_MONTH = "insert into monthly values ('gauges', 'historical', '007', 2004, 1, '2004-01-01', 9)"

# DuckDB's type and value; PostgreSQL's type, and what psycopg should read.
TYPES = [
    ("boolean", "true", "boolean", True),
    ("tinyint", "-128", "smallint", -128),
    ("utinyint", "255", "smallint", 255),
    ("usmallint", "65535", "integer", 65535),
    ("uinteger", "4294967295", "bigint", 2**32 - 1),
    ("bigint", "-9223372036854775807", "bigint", 1 - 2**63),
    ("ubigint", "18446744073709551615", "numeric(38,0)", 2**64 - 1),
    ("hugeint", "-100000000000000000000", "numeric(38,0)", -(10**20)),
    ("decimal(9, 5)", "-0.00012", "numeric(9,5)", Decimal("-0.00012")),
    ("decimal(18, 1)", "10000.5", "numeric(18,1)", Decimal("10000.5")),
    ("float", "0.25", "real", 0.25),
    ("double", "'0.30000000000000004'", "double precision", 0.1 + 0.2),
    ("varchar", "'آب‌انبار'", "text", "آب‌انبار"),
    ("varchar", "''", "text", ""),
    ("enum('dry', 'wet')", "'wet'", "text", "wet"),
    ("blob", r"'\x00\xff'", "bytea", b"\x00\xff"),
    ("date", "'0850-03-01'", "date", date(850, 3, 1)),
    ("time", "'06:30:00.5'", "time without time zone", time(6, 30, 0, 500_000)),
    ("timestamp", "'1948-01-01 12:00:00.25'", "timestamp without time zone", datetime(1948, 1, 1, 12, 0, 0, 250_000)),
    ("timestamp_s", "'2300-01-01'", "timestamp without time zone", datetime(2300, 1, 1)),
    ("timestamptz", "'2020-01-01 03:30+03:30'", "timestamp with time zone", datetime(2020, 1, 1, tzinfo=UTC)),
    ("interval", "'2 days 3 hours'", "interval", timedelta(days=2, hours=3)),
    ("double[]", "[1.5, null, -2]", "double precision[]", [1.5, None, -2]),
    ("double[]", "[]", "double precision[]", []),
    ("float[2]", "[1, 2]", "real[]", [1, 2]),
    ("tinyint[]", "[1, 3]", "smallint[]", [1, 3]),
    ("boolean[]", "[true, false]", "boolean[]", [True, False]),
    ("varchar[]", """['a,b', '"{}', 'NULL']""", "text[]", ["a,b", '"{}', "NULL"]),
    ("json", """'{"scales": [1, 3], "name": "یزد"}'""", "jsonb", {"scales": [1, 3], "name": "یزد"}),
    ("struct(a integer)", "{'a': 1}", "jsonb", {"a": 1}),
    ("integer[][]", "[[1], [2, 3]]", "jsonb", [[1], [2, 3]]),
    ("date[]", "['2000-01-31']", "jsonb", ["2000-01-31"]),
]


def test_every_type_arrives_with_its_value_and_with_null(send, uri):
    columns = ", ".join(f"({value})::{kind} as c{i}" for i, (kind, value, _, _) in enumerate(TYPES))
    send(f"create table kinds as select {columns}; insert into kinds (c0) values (null)")
    assert query(uri, "select * from kinds order by c0") == [tuple(each[3] for each in TYPES), (None,) * len(TYPES)]
    assert query(uri, "select count(*) from kinds where kinds is null") == [(1,)]
    types = "select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'kinds'::regclass"
    assert query(uri, f"{types} and attnum > 0 order by attnum") == [(each[2],) for each in TYPES]
    assert send().sent == {}


def test_first_publication_has_rows_comments_and_indexes(send, file, uri, role):
    assert send().rows == {"datasets": 2, "monthly": 288, "forecasts": 3, "scores": 2}
    assert_same_marts(file, uri, role)
    comments = "select obj_description('monthly'::regclass), col_description('monthly'::regclass, 7)"
    assert query(uri, comments) == [("One row a month", "Rain, mm")]
    indexes = query(uri, f"select indexdef from pg_indexes where schemaname = '{role}' and tablename = 'monthly'")
    assert {("UNIQUE" in text, text.split("btree ")[1]) for (text,) in indexes} == {
        (True, "(site, dataset, scenario, year, month)"),
        (False, "(dataset, year, month)"),
        (False, "(dataset, date)"),
    }
    assert send("comment on column monthly.value is 'Depth'").sent == {}
    assert query(uri, comments) == [("One row a month", "Depth")]


def test_only_the_changed_year_of_the_changed_dataset_is_rewritten(send, uri):
    send()
    [(first,)] = query(uri, "select distinct xmin::text from monthly")
    assert "is up to date" in str(send())
    revised = "update monthly set value = 2 where dataset = 'era5' and site = '007' and date = '2001-05-01'"
    assert send(f"{NEW_MONTH}; {revised}").sent == {"monthly": 1 + 36}
    rewritten = query(uri, f"select distinct dataset, year from monthly where xmin::text <> '{first}' order by 1")
    assert rewritten == [("era5", 2001), ("gauges", 2004)]


def test_any_sequence_of_warehouses_leaves_the_last(send, file, uri, role):
    edits = [
        NEW_MONTH,
        "delete from monthly where dataset = 'era5'",
        "delete from monthly where year = 2002",
        "update monthly set year = null where year = 2000",
        "update monthly set value = null where month = 3 and year = 2001",
        "update monthly set dataset = null where dataset = 'gauges' and year = 2003",
        "update scores set r = 0.75 - r",
        "delete from scores",
        "alter table scores add column n integer default 3",
        "insert into forecasts select dataset, date '1969-01-01', 7, members from forecasts where lead = 1",
        "update forecasts set issued = null where lead = 2",
        "create table mine as select 1 as x from range(2)",
    ]
    generator = random.Random(7)
    for _ in range(8):
        send(";".join(edit for edit in edits if generator.random() < 0.35))
        assert_same_marts(file, uri, role)


def test_values_that_hash_alike_are_told_apart(send, uri):
    steps = {
        "double[]": [("null", None), ("[]", []), ("[null]", [None]), ("[1, 2]", [1, 2]), ("[2, 1]", [2, 1])],
        "hugeint": [("0", 0), ("-1", -1)],
        "interval": [("'1 day'", timedelta(days=1)), ("'1 month'", timedelta(days=30))],
    }
    for kind, values in steps.items():
        for value, expected in values:
            send(f"create table mine as select ({value})::{kind} as x")
            assert query(uri, "select x from mine") == [(expected,)]


@pytest.mark.parametrize(
    "edit",
    [
        "update monthly set value = -1 where month = 2",
        "truncate monthly",
        "drop table monthly",
        "alter table monthly drop column value",
        "drop table _abanbar",
    ],
)
def test_edits_made_in_postgresql_are_put_right(send, file, uri, role, edit):
    send()
    query(uri, edit)
    assert send().sent["monthly"] == 288
    assert_same_marts(file, uri, role)


def test_full_sends_everything(send, file, uri, role):
    first = send()
    assert send(full=True).sent == first.rows
    assert_same_marts(file, uri, role)


def test_views_grants_and_indexes_survive_new_and_retired_columns_and_marts(send, uri):
    send()
    query(uri, "create view wet as select site, date, value from monthly; create view best as select r from scores")
    query(uri, "grant select on monthly to reader; create index mine on monthly (value)")
    send("alter table monthly add flag text default 'ok'; alter table monthly drop date; drop table scores", edition=2)
    assert query(uri, "select distinct value, date from wet") == [(2, None)]
    assert query(uri, "select distinct flag from monthly") == [("ok",)]
    assert query(uri, "select * from best") == []
    kept = "select has_table_privilege('reader', 'monthly', 'select'), to_regclass('mine') is not null"
    assert query(uri, kept) == [(True, True)]
    send(edition=3)
    assert query(uri, "select count(date), min(value), (select count(*) from best) from wet") == [(288, 3, 2)]


def test_a_changed_key_replaces_the_unique_index(send, uri):
    send()
    send("""
        update meta.marts set key = ['dataset', 'edition'] where name = 'datasets';
        insert into datasets values ('era5', 2)
    """)
    assert query(uri, "select count(*) from datasets where dataset = 'era5'") == [(2,)]


def test_a_view_in_the_way_of_a_new_type_is_named_and_nothing_changes(send, uri):
    send()
    query(uri, "create view best as select r from scores")
    with pytest.raises(InputError, match=r'(?s)mart "scores".*view best.*Drop the view'):
        send("alter table scores alter r type varchar", edition=2)
    assert query(uri, "select distinct value from monthly") == [(1,)]
    query(uri, "drop view best")
    send()
    assert query(uri, "select r from scores order by r") == [("0.25",), ("0.5",)]


def test_the_schema_holds_the_chosen_datasets_and_no_others(send):
    assert send(datasets=["gauges"]).rows == {"datasets": 1, "monthly": 144, "forecasts": 3, "scores": 0}
    assert send(datasets=["gauges", "skill"]).sent == {"scores": 2}
    assert send().sent == {"datasets": 1, "monthly": 144}
    with pytest.raises(InputError, match=r'no dataset "gauge"\. Did you mean "gauges"'):
        send(datasets=["gauge"])


def test_a_dataset_no_longer_chosen_leaves(send, uri):
    send()
    send(datasets="era5")
    assert query(uri, "select distinct dataset from monthly union all select dataset from forecasts") == [("era5",)]


def test_names_with_quotes_and_markup_stay_text(send, postgres, role):
    text = """a'b"c\\'; -- <b>$1 %s $$"""
    name, value = '"' + text.replace('"', '""') + '"', "'" + text.replace("'", "''") + "'"
    query(postgres.admin, f"grant create on database abanbar to {role}")
    query(postgres.admin, f"alter role {role} set standard_conforming_strings = off")
    for number in (1, 2):
        send(
            f"""create table {name} as select {value} as dataset, {number} as {name};
            comment on column {name}.{name} is {value}; insert into meta.marts values ({value}, [{value}])""",
            schema=text,
            datasets=[text],
        )
        found = query(postgres.admin, f"select dataset, {name}, col_description(tableoid, 2) from {name}.{name}")
        assert found == [(text, number, text)]


def test_a_table_that_is_not_ours_is_left_alone(send, uri):
    query(uri, "create table scores as select 42 as goals")
    with pytest.raises(InputError, match=r'(?s)already has "scores".*--schema'):
        send()
    assert query(uri, "select goals, to_regclass('monthly') from scores") == [(42, None)]


def test_a_foreign_key_cannot_cascade_into_the_users_rows(send, uri):
    send()
    query(uri, "create table notes (dataset text references datasets (dataset) on delete cascade)")
    query(uri, "insert into notes values ('era5')")
    with pytest.raises(InputError, match="notes_dataset_fkey of notes"):
        send(edition=2)
    query(uri, "alter table notes drop constraint notes_dataset_fkey")
    query(uri, "alter table notes add foreign key (dataset) references datasets (dataset) deferrable")
    send()
    assert query(uri, "select edition from notes join datasets using (dataset)") == [(2,)]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ("insert into scores values ('skill', 'era5', '007', 1)", {}, r'(?s)mart "scores".*same key'),
        ("update scores set site = 'a' || chr(0)", {}, r'(?s)mart "scores".*cannot store'),
        (f"alter table scores add {'آ' * 32} integer", {}, "63 bytes"),
        ("", {"schema": "public"}, r"(?s)permission denied.*--schema"),
    ],
)
def test_a_refused_publication_says_why_and_changes_nothing(send, uri, changes, options, message):
    send()
    with pytest.raises(InputError, match=message):
        send(changes, edition=2, **options)
    assert query(uri, "select distinct value from monthly") == [(1,)]


def test_a_missing_or_damaged_file_is_explained(tmp_path, uri):
    with pytest.raises(InputError, match="abanbar update"):
        publish(tmp_path / "absent.duckdb", uri)
    (tmp_path / "damaged.duckdb").write_text("not a database")
    with pytest.raises(InputError, match="build --full"):
        publish(tmp_path / "damaged.duckdb", uri)
