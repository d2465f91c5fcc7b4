"""Standard output, standard error and exit codes."""

import errno
import logging
import os
import sys
from collections.abc import Iterable
from contextlib import suppress

from cpsched.base.text import printable
from cpsched.report.live_line import live_line

NO_SCHEDULE = 1
BAD_INPUT = 2
INTERRUPTED = 130


def show(lines: Iterable[str]) -> None:
    """Print to stdout. A reader that has gone away, such as `head`, is no error."""
    if sys.stdout is None:
        return
    text = "".join(f"{line}\n" for line in lines)
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        closed = errno.EINVAL if sys.platform == "win32" else errno.EPIPE
        if error.errno not in (closed, errno.EPIPE):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def on_a_terminal() -> bool:
    """Whether a person reads stdout, and not a file or another program."""
    return sys.stdout is not None and sys.stdout.isatty()


def complain(message: str) -> None:
    """Print one line to stderr."""
    with suppress(OSError, AttributeError):
        wipe_progress = live_line("") if sys.stderr.isatty() else ""
        print(wipe_progress + printable(message), file=sys.stderr, flush=True)


class WarningsToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())
