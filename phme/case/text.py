"""The formula reader's way to the text helpers."""

from phme.text import plain, with_e_exponents

__all__ = ["plain", "with_e_exponents"]
