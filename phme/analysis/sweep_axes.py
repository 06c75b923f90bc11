"""The values of a sweep's keys as numbers, also where they were written with a unit."""

from typing import Any, NamedTuple

from phme.case.loading import parse_key
from phme.case.quantities import si_unit_of
from phme.storage.manifest import Manifest, Member


class NumericAxis(NamedTuple):
    numbers: list[float]  # one for each of the key's values, in the case's units
    unit: str


def numeric_axis(manifest: Manifest, key: str) -> NumericAxis | None:
    """None if one of its values is a name or a formula."""
    members = {repr(member.values[key]): member for member in manifest.members}
    numbers = [v if _is_number(v) else _resolved(members[repr(v)], key) for v in manifest.axes[key]]
    if not all(map(_is_number, numbers)):
        return None
    is_scaled = "kn" in manifest.members[0].case.get("gas", {})
    return NumericAxis(numbers, "1" if is_scaled else si_unit_of(parse_key(key)))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _resolved(member: Member, key: str) -> Any:
    value: Any = member.case
    try:
        for part in parse_key(key):
            value = value[part]
    except (LookupError, TypeError):
        return None
    return value
