"""The line of a terminal that is written over again and again."""

import os
import sys

_USUAL_COLUMNS = 80


def live_line(text: str) -> str:
    """What puts `text` on stderr's current line, and leaves the cursor at the line's start.

    It pads with spaces, as Windows' classic console prints an escape code for wiping a line.
    """
    try:
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_COLUMNS
    except OSError:
        columns = _USUAL_COLUMNS
    return f"{text[: columns - 1]:<{columns - 1}}\r"
