"""Tell a unit or a factor from other words, by its spelling alone.

pint cannot do that: to it, MC is a megacoulomb, NS a nanosecond and th a thousandth of an inch.
"""

import difflib
import re
import unicodedata

_NONE = re.compile(
    r"-+|1|none|a\.?u\.|arb.*|scaled|normali[sz]ed|reduced|(non-?)?dim(\.|ensional|ensionless)?",
    re.IGNORECASE,
)
_PREFIX = r"(?:nano|micro|milli|centi|deci|hecto|kilo|mega)?"
_LENGTH = (
    rf"[nuμmcdk]?m|{_PREFIX}met(?:er|re)s?|microns?|μ|Å|angstroms?|ft|feet|foot|inch(?:es)?|in"
    r"|thou|yd|yards?|miles?"
)
_TIME = rf"[pnuμm]?s(?:ecs?)?|{_PREFIX}seconds?|min(?:ute)?s?|h|hrs?|hours?|days?"
_TEMPERATURE = (
    r"[mk]?K|C|F|(?:°|o|deg(?:rees?)?)[ _]?(?:[KCF]|kelvin|celsius|fahrenheit)|(?:°|deg ?)R"
    r"|kelvins?|celsius|fahrenheit|rankine|k?eV"
)
_PRESSURE = (
    rf"[uμmhkMG]?Pa|[uμmk]?bar[ag]?|atm|[uμm]?[Tt]orr|psi[ag]?|ksi|psf|mb|microns?"
    rf"|(?:mm|cm|in|m|ft) ?(?:Hg|H2O)|{_PREFIX}(?:pascal|bar|torr)s?|atmospheres?"
)
_SPEED = r"mph|kph|kmh|fps|mps|knots?|kt"
_OWN_UNITS = {
    "x": _LENGTH,
    "time": _TIME,
    **dict.fromkeys(("theta", "theta_rot"), _TEMPERATURE),
    **dict.fromkeys(("p", "sigma", "sigma_xy"), _PRESSURE),
    **dict.fromkeys(("u", "uy"), _SPEED),
    **dict.fromkeys(("rho", "n"), "amagats?|amg"),
}
_ANY_UNIT = re.compile("|".join(dict.fromkeys(_OWN_UNITS.values())))
_ALSO_WORDS = ("C", "F", "h", "in", "min")  # units only of their own quantity
_FACTOR_OF_UNIT = rf"(?:{_ANY_UNIT.pattern}|[mk]?[gWJN]|m?[lL]|cc|lb[fm]?|slug|dyne?|erg|mol)"
_POWER = r"(?:\^|\*\*)?[({]?[-+]?\d[)}]?"
_NOT_WITHOUT = r"(?!w/o?(?:\s|$))"  # as in (w/o slip)
_RATIO = re.compile(
    rf"(?:1 ?)?/ ?{_FACTOR_OF_UNIT}.*|{_NOT_WITHOUT}{_FACTOR_OF_UNIT}(?:{_POWER})? ?/.+", re.I
)
_PRODUCT = re.compile(
    rf"(?:{_FACTOR_OF_UNIT}(?:{_POWER})?[ .·⋅*]?){{0,2}}?[cmdk]?[ms]{_POWER}", re.I
)
_SPELLED_RATIO = re.compile(r"\w+ per [\w ]+")
# These say that the values are not plain ones, so they must not be passed over as remarks.
_SCALE = re.compile(
    r"%|percent|c|[ac]_?[0s]|Ma|mach|mfp|λ|lambda|tau|τ|norm\.?|rel(\.|ative)?|l(n|og\d*)\b.*|dB"
    rf"|thousands?|millions?|{_NOT_WITHOUT}[^\s=]*(?: ?/|[\^°]).*",
)
_SPELLED_OUT = ("kelvin", "celsius", "fahrenheit", "pascal", "millibar", "meter", "millimeter")
_LIKE_A_TYPO = 0.85  # difflib's ratio: one wrong letter in such a word, but not "center" for meter

_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_TEN = r"(?:10 ?(?:\^|\*\*) ?|1(?:\.0*)?e|10(?=-)|e(?=[-+]?\d))[({]?(?P<power>[-+]?\d\d?)[)}]?"
_DECIMAL = r"(?P<decimal>\d+\.?\d*(?:e[-+]?\d\d?)?)"
_ROUND = r"(?P<round>10+|0\.0*1)"
_AMOUNT = rf"(?:(?:[x×*·] ?)?{_TEN}|[x×*·] ?{_DECIMAL}|{_ROUND})"
_LEADING = re.compile(rf"{_AMOUNT}(?![\d.,^])\s*[*×·]?\s*(?P<unit>.*)", re.IGNORECASE)
_TRAILING = re.compile(rf"(?P<unit>.*?[^*\s])(?:\s+|(?=[×*·])|(?=x\d)){_AMOUNT}", re.IGNORECASE)


def normal(text: str) -> str:
    """With one form of each letter, and with powers in place of superscripts."""
    text = _SUPERSCRIPT.sub(r"^\g<0>", text).replace("º", "°")
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())


def is_dimensionless(unit: str) -> bool:
    return bool(_NONE.fullmatch(unit.strip()))


def split_factor(text: str) -> tuple[float, str]:
    """'10^3 Pa' and 'Pa x1000' both give 1000 and 'Pa'."""
    text = normal(text)
    found = _LEADING.fullmatch(text) or _TRAILING.fullmatch(text)
    if found is None:
        return 1.0, text
    amount = f"1e{found['power']}" if found["power"] else found["decimal"] or found["round"]
    return (float(amount), found["unit"]) if float(amount) else (1.0, text)


def is_everyday_unit(text: str, quantity: str = "") -> bool:
    """Letter case is free only among the quantity's own units: x (MM) has one, u (MM) has none."""
    text = normal(text)
    return bool(
        (text and re.fullmatch(_OWN_UNITS.get(quantity, ""), text, re.IGNORECASE))
        or (_ANY_UNIT.fullmatch(text) and text not in _ALSO_WORDS)
        or any(form.fullmatch(text) for form in (_RATIO, _SPELLED_RATIO))
        or (_PRODUCT.fullmatch(text) and not re.fullmatch(r"[A-Z]+\d", text))
    )


def is_setting(text: str, quantity: str) -> bool:
    """As in u (100) or u (0.1 s), where the number tells of the run and is no factor."""
    others = "|".join(_OWN_UNITS[name] for name in ("x", "time") if name != quantity)
    return bool(re.fullmatch(rf"[\d.]+ ?(?:{others})?", normal(text))) and text != "1"


def is_meant_as_unit(text: str, quantity: str) -> bool:
    """Also a scale such as p/p0, or a mistyped unit, which no remark would be taken for."""
    text = normal(text)
    return bool(
        is_dimensionless(text)
        or is_everyday_unit(text, quantity)
        or _SCALE.fullmatch(text)
        or text == "Mach"
        or difflib.get_close_matches(text.lower(), _SPELLED_OUT, 1, _LIKE_A_TYPO)
    )
