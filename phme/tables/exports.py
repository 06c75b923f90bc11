"""What the exports of other programs say outside their header and rows."""

import re
from collections.abc import Collection

from phme.tables.header import Header
from phme.tables.names import COMMON_UNIT, heading

_DATA_SECTION = re.compile(r"^\[Data\][ \t,;]*$", re.MULTILINE)
_SECTION = re.compile(r"^(\[[A-Z][a-z]+(?: [A-Z][a-z]+)*\])[ \t,;]*$", re.MULTILINE)
_LENGTH_UNIT = re.compile(
    r"\W*(?:length units?|units? of length)\W*?[\s:=,;]+\"?([^\s\",;]+)", re.I
)
_NAME_IN_UNIT = re.compile(rf"(?:^|[#%,;:])\s*(\w+) in ({COMMON_UNIT.pattern})\s*(?=$|[,;])")


def is_cfd_post(head: str) -> bool:
    return bool(_DATA_SECTION.search(head))


def data_sections(text: str, notes: list[str]) -> str:
    """Of CFD-Post's sections only [Data] has values. All lines keep their numbers."""
    before, *parts = _SECTION.split(text)
    titles, bodies = parts[::2], parts[1::2]
    if (count := titles.count("[Data]")) > 1:
        notes.append(f"taking its {count} [Data] sections as parts of one profile")
    kept = (
        re.sub(r"\bnull\b", "", body) if title == "[Data]" else "\n" * body.count("\n")
        for title, body in zip(titles, bodies, strict=True)
    )
    return before + "".join(kept)


def note_magnitude(written: str, notes: list[str]) -> None:
    """`written` names the column of CFD-Post's that is read as u."""
    if re.fullmatch(r"Velocity\s*(\[.*)?", written):
        notes.append(f"taking '{written}' as u, but it has no sign; export 'Velocity u'")


def with_units_from_titles(header: Header, lines: list[str], known: Collection[str]) -> Header:
    """As in COMSOL's '% Length unit: mm', or in '# x in mm, p in kPa'."""
    units: dict[str | None, str] = {}
    for line in lines[: header.start - len(header.lines)]:
        if found := _LENGTH_UNIT.match(line):
            units["x"] = found[1]
        for word, unit in _NAME_IN_UNIT.findall(line):
            units[word if word == "t" else heading(word, known).name] = unit.rstrip(",;")
    units.pop(None, None)
    headings = [
        each.with_unit(units.get("t" if each.written == "t" else each.name, ""))
        for each in header.headings
    ]
    return header._replace(headings=headings)
