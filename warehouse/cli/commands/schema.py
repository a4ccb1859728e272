import json


def command() -> None:
    """Print the JSON Schema of abanbar.toml, with which an editor completes and checks keys.

    Editors that use Taplo find it by a first line in abanbar.toml: #:schema abanbar.schema.json

    \b
    Example:
      abanbar schema > abanbar.schema.json
    """
    from abanbar.warehouse.config.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
