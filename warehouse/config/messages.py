"""Pydantic's findings, said in the config's own terms."""

import json
import re
import typing
from collections.abc import Iterator

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from abanbar.ingest.errors import suggest


def heading(*names: str) -> str:
    """A table's heading as it is written in TOML."""
    bare = (name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False) for name in names)
    return f"[{'.'.join(bare)}]"


def explain(error: ValidationError, model: type[BaseModel], place: str) -> str:
    """A line for each key at fault."""
    findings: dict[str, str] = {}
    # Unknown keys first: a misspelt key is also the reason for a missing one. Of a union's branches, the deepest.
    for each in sorted(error.errors(), key=lambda each: (each["type"] != "extra_forbidden", -len(each["loc"]))):
        keys, owner = _locate(each["loc"], model)
        if not any(known.startswith(f"{keys}.") for known in findings):
            findings.setdefault(keys, _cause(each, owner))
    return "\n".join(f"abanbar.toml, {place}{f' {keys}' if keys else ''}: {cause}" for keys, cause in findings.items())


def _models(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models(argument)


def _locate(location: tuple[int | str, ...], model: type[BaseModel]) -> tuple[str, type[BaseModel]]:
    """The dotted key, without the names that pydantic gives a union's branches, and the table that holds it."""
    keys, owner, inner = [], model, model
    for part in location:
        if isinstance(part, int) or re.search(r"\[|^(str|int|float|bool|constrained-\w+)$", part):
            continue
        if part == inner.__name__:
            continue
        keys.append(part)
        owner = inner
        fields = {field.alias or name: field for name, field in inner.model_fields.items()}
        if part in fields:
            inner = next(_models(fields[part].annotation), inner)
    return ".".join(keys), owner


def _cause(error: ErrorDetails, owner: type[BaseModel]) -> str:
    given, fields = error["input"], {field.alias or name: field for name, field in owner.model_fields.items()}
    shown = json.dumps(given, default=str, ensure_ascii=False)
    match error["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggest(str(error['loc'][-1]), fields)}"
        case "missing" if (field := fields.get(str(error["loc"][-1]))) is not None:
            return f"this key is missing; add it. {field.description or ''}".strip()
        case "literal_error" if choices := re.findall(r"'([^']*)'", error["ctx"]["expected"]):
            return f"{shown} is not a choice. {suggest(str(given), choices)}"
        case "value_error":
            return str(error["ctx"]["error"]).rstrip(".") + "."
        case "string_type" if isinstance(given, int | float):
            return f'text is needed here. Put it in quotes: "{given}".'
        case "list_type" | "tuple_type":
            return f"a list is needed here. Put it in brackets: [{shown}]."
        case "model_type" | "dict_type":
            return f"a table is needed here, such as {{ key = value }}, and not {shown}."
    return f"{error['msg'].replace('Input', 'the value')}; it is {shown}. Correct it."
