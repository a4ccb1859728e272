"""Write the reference pages from the code: `python docs/generate.py`."""

import inspect
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer.main
import yaml

from abanbar.analytics.saved import saved_queries
from abanbar.warehouse import Workspace
from abanbar.warehouse.build.state import PROJECT
from abanbar.warehouse.cli import application
from abanbar.warehouse.config.schema import json_schema

FOLDER = Path(__file__).parent / "reference"
_NOTICE = "<!-- Written by docs/generate.py. Change the code, and run `make docs`. -->"
_TYPES = {"string": "text", "integer": "integer", "number": "number", "boolean": "true or false"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_FIRST_KEYS, _LAST_KEY = ("from", "path", "scenario", "scenarios", "sites", "method"), "year_start_month"
_FIRST_TABLES = ("core", "drought", "forecasts")


def _table(heading: list[str], rows: Iterable[Iterable[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(heading), "|" + "---|" * len(heading), *map(line, rows)])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {_toml(each)}" for key, each in value.items() if each is not None)
        return f"{{ {pairs} }}" if pairs else "{}"
    return json.dumps(value, ensure_ascii=False)


def _type(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return "table"
    if choices := schema.get("enum", [schema["const"]] if "const" in schema else None):
        return ", ".join(f"`{_toml(each)}`" for each in choices)
    if "anyOf" in schema:
        first, *others = kinds = [_type(each) for each in schema["anyOf"]]
        return f"{first}, or a list of them" if others == [f"list of {first}"] else " or ".join(kinds)
    if schema.get("items") == {"type": ["integer", "string"]}:
        return "period"
    if "format" in schema:
        return str(schema["format"])
    if schema["type"] == "array":
        items = schema["items"]
        return f"list of {len(items)} {_type(items[0])}s" if isinstance(items, list) else f"list of {_type(items)}"
    if schema["type"] == "object":
        return f"table of NAME = {_type(schema['additionalProperties'])}"
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    return " ".join([_TYPES[schema["type"]], ", ".join(bounds)]).strip()


def _keys(model: dict[str, Any], definitions: dict[str, Any], prefix: str = "") -> Iterator[list[str]]:
    """A row for each key, the required ones first, and for the keys of the tables within."""
    required = model.get("required", [])
    order = [*required, *_FIRST_KEYS, *(name for name in model["properties"] if name != _LAST_KEY), _LAST_KEY]
    for name, key in sorted(model["properties"].items(), key=lambda each: order.index(each[0])):
        default = "required" if name in required else f"`{_toml(key['default'])}`" if "default" in key else ""
        yield [f"`{prefix}{name}`", _type(key), default, key["description"]]
        named = key.get("additionalProperties")
        for inner in [named] if named else key.get("anyOf", [key]):
            if "$ref" in inner:
                within = f"{prefix}{name}.{'NAME.' if named else ''}"
                yield from _keys(_definition(inner, definitions), definitions, within)


def _definition(reference: dict[str, Any], definitions: dict[str, Any]) -> Any:
    return definitions[reference["$ref"].rpartition("/")[2]]


def config_page() -> Iterator[str]:
    schema = json_schema()
    yield "# abanbar.toml"
    yield (
        "Each block makes a dataset of its own name. Paths are relative to the workspace, or absolute. A period is an\n"
        'inclusive pair of years or months, such as `[1982, "1997-02"]`. `abanbar schema` prints all this as a JSON\n'
        "Schema, with which an editor completes and checks keys."
    )
    headings = {kind: kind if "$ref" in table else f"{kind}.NAME" for kind, table in schema["properties"].items()}
    yield " · ".join(f"[{kind}](#{heading.replace('.', '').lower()})" for kind, heading in headings.items())
    for kind, table in schema["properties"].items():
        model = _definition(table.get("additionalProperties", table), schema["definitions"])
        yield f"## [{headings[kind]}]"
        yield model["description"]
        yield _table(["Key", "Type", "Default", "Meaning"], _keys(model, schema["definitions"]))


def _marts() -> list[dict[str, Any]]:
    """The models' YAML, with the shared descriptions filled in."""
    notes = "".join(path.read_text("utf-8") for path in PROJECT.rglob("*.md"))
    shared = dict(re.findall(r"{% docs (\w+) %}(.*?){% enddocs %}", notes, re.DOTALL))
    paths = sorted((PROJECT / "marts").rglob("*.yml"), key=lambda path: (path.parent.name not in _FIRST_TABLES, path))
    marts = [mart for path in paths for mart in yaml.safe_load(path.read_text("utf-8"))["models"]]
    for each in (each for mart in marts for each in (mart, *mart["columns"])):
        each["description"] = re.sub(
            r'{{ doc\("(\w+)"\) }}', lambda found: shared[found[1]], each["description"]
        ).strip()
    return marts


def tables_page() -> Iterator[str]:
    marts = _marts()
    yield "# Tables"
    yield (
        "These are in the schema `main` of `warehouse.duckdb`; other schemas are private. The columns in **bold**\n"
        "are a table's unique key, in which one that does not apply is NULL. A missing value is NULL or has no row."
    )
    yield _table(
        ["Table", "Holds"],
        ([f"[{mart['name']}](#{mart['name']})", re.split(r"(?<=\.)\s", mart["description"])[0]] for mart in marts),
    )
    for mart in marts:
        (key,) = (
            test["grain"]["arguments"]["key"]
            for test in mart["data_tests"]
            if isinstance(test, dict) and "grain" in test
        )
        yield f"## {mart['name']}"
        yield mart["description"]
        yield _table(
            ["Column", "Type", "Meaning"],
            (
                [
                    ("**`{}`**" if each["name"] in key else "`{}`").format(each["name"]),
                    each["data_type"],
                    each["description"],
                ]
                for each in mart["columns"]
            ),
        )


def _command(name: str, command: Any) -> Iterator[str]:
    prose, _, examples = inspect.cleandoc(command.help).partition("\b\n")
    yield prose.strip()
    context = typer.Context(command, info_name=name)
    if records := [record for each in command.params if (record := each.get_help_record(context))]:
        rows = ([f"`{re.sub(r' <[a-z]+>$', '', spelling)}`", meaning] for spelling, meaning in records)
        yield _table(["Argument", "Meaning"], rows)
    yield "```text\n" + "\n".join(line.strip() for line in examples.splitlines()[1:]) + "\n```"


def commands_page() -> Iterator[str]:
    root: Any = typer.main.get_command(application())
    yield "# Commands"
    yield (
        "`abanbar [-C DIR] [-q] COMMAND`. The exit status is 0 on success, 2 for bad usage, config or input, and 1\n"
        "otherwise. Results go to stdout. Progress and warnings go to stderr: bars on a terminal, plain lines\n"
        "elsewhere. The file of `-o` is relative to the current folder, whatever `-C` says."
    )
    yield from list(_command("abanbar", root))[1:]
    for name, command in root.commands.items():
        yield f"## {name}"
        yield from _command(name, command)
    yield "## Saved queries"
    yield "Run one with `abanbar query NAME KEY=VALUE ...`. Dates are Gregorian, as `2021-03` or `2021-03-21`."
    for query in saved_queries().values():
        yield f"### {query.name}"
        yield query.question
        spelt = {"": "required", "null": ""}
        rows = (
            [f"`{it.name}`", it.type, spelt.get(it.default, it.default), it.meaning] for it in query.parameters.values()
        )
        yield _table(["Parameter", "Type", "Default", "Meaning"], rows)
    yield "## Python"
    yield "`from abanbar.warehouse import Workspace, InputError, RunError`. All else in the package is private."
    yield inspect.getdoc(Workspace) or ""
    methods = {name: each for name, each in vars(Workspace).items() if inspect.isfunction(each) and name[0] != "_"}
    calls = [[_call("Workspace", Workspace.__init__), "Name the folder; nothing is read yet."]]
    yield _table(["Call", "Does"], calls + [[_call(name, each), each.__doc__ or ""] for name, each in methods.items()])


def _call(name: str, function: Any) -> str:
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return f"`{name}{inspect.Signature(bare[1:])}`"


def pages() -> dict[Path, str]:
    made = {"config": config_page, "tables": tables_page, "commands": commands_page}
    return {FOLDER / f"{name}.md": "\n\n".join([_NOTICE, *page()]) + "\n" for name, page in made.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        file.write_text(text, encoding="utf-8")
