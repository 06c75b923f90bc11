"""`phme schema`."""

import argparse
import json
from typing import Any


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no arguments."""


def json_schema() -> dict[str, Any]:
    from phme.case.schema import Case

    schema = Case.model_json_schema()
    definitions = schema["$defs"]
    forms = definitions["Gas"]["properties"]["species"]["anyOf"]
    forms[0]["additionalProperties"] = {
        "anyOf": [forms[0]["additionalProperties"], {"type": "null"}]
    }
    forms.append({"type": "array", "items": {"type": "string"}})
    # These sections may be written as a bare name, as in `method: dvm`.
    kinds = definitions["Boundary"]["properties"]["type"]["enum"]
    bare_names = {
        "Method": definitions["Method"]["properties"]["name"]["enum"],
        "Gas": definitions["Gas"]["properties"]["name"]["anyOf"][0]["enum"],
        "Boundary": kinds,
        "Boundaries": kinds,
    }
    for section, names in bare_names.items():
        definitions[section] = {"anyOf": [definitions[section], {"enum": names}]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def execute(args: argparse.Namespace) -> None:
    print(json.dumps(json_schema(), indent=1))
