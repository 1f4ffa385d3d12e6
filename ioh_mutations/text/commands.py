"""Commands that we suggest, written so that the user can paste them into a shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_WIDTH = 76


def command_line(words: Iterable[object], *, indent: str = "", wrap: bool = False) -> str:
    """The words, quoted for this system's shell. With `wrap`, a long command takes several lines.

    On Windows it is always one line: cmd and PowerShell continue a line in different ways.
    """
    if sys.platform == "win32":
        return indent + " ".join(_for_windows(str(word)) for word in words)
    lines: list[str] = []
    for word in (shlex.quote(str(word)) for word in words):
        if not lines:
            lines.append(indent + word)
        elif wrap and len(lines[-1]) + len(word) > _WIDTH:
            lines.append(f"{indent}  {word}")
        else:
            lines[-1] += f" {word}"
    return " \\\n".join(lines)


def _for_windows(word: str) -> str:
    """cmd and PowerShell both read double quotes, and a doubled one inside them as itself."""
    if re.fullmatch(r"[\w./\\:+-]+", word):
        return word
    # A program reads backslashes as escapes only where a quote follows them.
    word = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    return '"' + word.replace('"', '""') + '"'
