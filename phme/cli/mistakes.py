"""What to say about a command line that is not quite one of phme's."""

import shlex
from collections.abc import Collection
from pathlib import Path

_WORDS_FOR_SOLVING = ("run", "solve", "start", "simulate", "resume")


def about_unknown_command(word: Path, commands: Collection[str]) -> str | None:
    """None if the word could be a case file."""
    if not str(word).isalpha() or (word.exists() and not word.is_dir()):
        return None
    if str(word) in _WORDS_FOR_SOLVING:
        resume = " --resume" * (str(word) == "resume")
        return f"there is no command '{word}'; leave it out, as in: phme CASE.yaml{resume}"
    from phme.case.formula import suggestion

    return f"'{word}' is neither a file nor a command{suggestion(str(word), commands)}"


def advice_on_extra_words(case: Path, extra: list[str], commands: Collection[str]) -> str | None:
    """The first word was taken for the case file, and these were left over."""
    if complaint := about_unknown_command(case, commands):
        return complaint
    first = extra[0]
    if first in commands:
        return f"the command comes first, as in: {shlex.join(['phme', first, str(case)])}"
    if "=" in first and not first.startswith("-"):
        return f"to replace a key of the case, write --set {shlex.quote(first)}"
    if first.endswith((".yaml", ".yml")):
        return f"a run takes one case file, but got {case} and {first}"
    return None
