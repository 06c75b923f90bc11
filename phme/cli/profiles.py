"""What the commands that read profiles share."""

import sys
from collections.abc import Iterable


def field_list(text: str | None) -> list[str] | None:
    """The names in --fields, where T is theta as in a case file."""
    from phme.tables.names import FIELD_ALIASES

    names = [name.strip() for name in text.lower().split(",")] if text else []
    return [FIELD_ALIASES.get(name, name) for name in names] or None


def warn(remarks: Iterable[str]) -> None:
    for remark in dict.fromkeys(remarks):
        print(f"phme: warning: {remark}", file=sys.stderr)
