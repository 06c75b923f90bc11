"""Keep text from being evaluated by a spreadsheet that opens a CSV file of ours."""

import re
from typing import Any

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_DATE_OR_TIME = re.compile(r"\s*\d+([-/:]\d+)+\s*")


def as_cell(value: Any) -> Any:
    """Text that would pass for a formula or a date gets an apostrophe before it."""
    if isinstance(value, str) and (_FORMULA.match(value) or _DATE_OR_TIME.fullmatch(value)):
        return f"'{value}"
    return value
