"""Runs a command, and writes its seconds, peak megabytes and exit code to stderr.

A process's peak memory starts at the size of its parent, so the parent has to be this small.
"""

import os
import sys
import time

no_stderr = [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=no_stderr)
_, status, usage = os.wait4(child, 0)
seconds = time.perf_counter() - start
peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(seconds, peak_bytes / 1e6, os.waitstatus_to_exitcode(status), file=sys.stderr)
