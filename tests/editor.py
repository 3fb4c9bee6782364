"""What an editor makes of a scenario, with the schema that comes with the examples."""

import json

from jsonschema import Draft7Validator
from waters import SCENARIOS

SCHEMA = json.loads((SCENARIOS / "scenario.schema.json").read_text(encoding="utf-8"))


def flagged(tables):
    as_json = json.loads(json.dumps(tables, default=lambda date: date.isoformat()))
    return [error.message for error in Draft7Validator(SCHEMA).iter_errors(as_json)]
