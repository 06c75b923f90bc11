"""Decode text as people's editors and spreadsheets save it."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = (
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000\u0085\u2028\u2029\x0c", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
)
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_FORTRAN_EXPONENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD](?=[-+]?\d)")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    start = data[:65536]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) // 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"  # keys and values are ASCII, so a wrong guess only garbles comments
    return "utf-8"


def decode(data: bytes) -> str:
    """The text with Unix line ends, and plain minus signs, spaces and quotes."""
    text = data.decode(_encoding(data), errors="replace")
    if "\r" in text:  # replace() is many times faster than a pattern on a large table
        text = re.sub(r"\r+\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")
    return plain(text.replace("\r", "\n"))


def plain(text: str) -> str:
    for fancy, simple in _PLAIN.items():
        text = text.replace(fancy, simple)
    return text


def narrow(text: str) -> str:
    """East Asian keyboards give brackets and digits of full width."""
    if text.isascii():
        return text
    return _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)


def with_e_exponents(text: str) -> str:
    """1.0D-4 becomes 1.0e-4."""
    return _FORTRAN_EXPONENT.sub(r"\1e", text)
