"""The JSON Schema of abanbar.toml."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from abanbar.warehouse import blocks
from abanbar.warehouse.config.engine import Engine
from abanbar.warehouse.config.source import Source


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and the tools that check it read draft 7."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        made = super().default_schema(schema)
        return {key: value for key, value in made.items() if (key, value) != ("default", None)}

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        made = super().tuple_schema(schema)
        return {"items" if key == "prefixItems" else key: value for key, value in made.items()}

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """Keys, types, choices and bounds. What depends on several keys, or on the data, only `abanbar update` checks."""
    named: dict[str, type[BaseModel]] = {"sources": Source, **blocks.kinds()}
    models: list[type[BaseModel]] = [*named.values(), Engine]
    references, shared = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/definitions/{model}",
        schema_generator=_ForToml,
    )
    tables = {
        kind: {"type": "object", "additionalProperties": references[model, "validation"]}
        for kind, model in named.items()
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "abanbar.toml",
        "type": "object",
        "properties": {**tables, "engine": references[Engine, "validation"]},
        "additionalProperties": False,
        "definitions": shared["$defs"],
    }
