"""Finding Couenne, without `import idaes`, which creates folders and edits the environment."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

_LIBRARY_PATH = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(
    sys.platform, "LD_LIBRARY_PATH"
)


def find_couenne() -> Path | None:
    """PCBPLAN_COUENNE, a program or its folder, is never passed over for another copy."""
    if chosen := os.path.expanduser(os.environ.get("PCBPLAN_COUENNE", "")):
        found = shutil.which("couenne", path=chosen) if os.path.isdir(chosen) else None
        found = found or shutil.which(chosen)
    else:
        found = shutil.which("couenne", path=_idaes_folder()) or shutil.which("couenne")
    return Path(found).absolute() if found else None


def environment_for(binary: Path) -> dict[str, str]:
    """IDAES keeps the libraries that Couenne needs beside it."""
    folders = [str(binary.resolve().parent), os.environ.get(_LIBRARY_PATH)]
    return {**os.environ, _LIBRARY_PATH: os.pathsep.join(filter(None, folders))}


def version_in(output: str) -> str | None:
    banner = re.search(r"Couenne (\d\S*)", output)
    return banner[1] if banner else None


def couenne_version() -> str | None:
    """None unless Couenne is there and can be started."""
    binary = find_couenne()
    if binary is None:
        return None
    try:
        run = subprocess.run(
            [binary, "-v"],
            env=environment_for(binary),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=5,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return version_in(run.stdout) or ("unknown" if run.returncode == 0 else None)


def _idaes_folder() -> str:
    if data := os.environ.get("IDAES_DATA"):
        return os.path.join(data, "bin")
    if sys.platform == "win32":
        return os.path.join(os.environ.get("LOCALAPPDATA", ""), "idaes", "bin")
    return os.path.expanduser("~/.idaes/bin")
