"""Ending a solver's process, together with any that it started."""

import contextlib
import os
import signal
import subprocess
import sys


def kill_tree(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
    else:
        # macOS answers "not permitted" for a group that holds only a zombie.
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"crashed with exit status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"
