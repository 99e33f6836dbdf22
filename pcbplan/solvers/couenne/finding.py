"""Finding Couenne, without `import idaes`, which creates folders and edits the environment."""

import os
import shutil
import sys
from pathlib import Path

from pcbplan.solvers.declaration import printed_version

_LIBRARY_PATH = {"win32": "PATH", "darwin": "DYLD_LIBRARY_PATH"}.get(
    sys.platform, "LD_LIBRARY_PATH"
)


class CouenneProgram:
    install = (
        "pip install idaes-pse, then idaes get-extensions; "
        "or set PCBPLAN_COUENNE to a couenne program"
    )

    def absence(self) -> str | None:
        if find_couenne():
            return None
        setting = os.environ.get("PCBPLAN_COUENNE")
        where = f": PCBPLAN_COUENNE is {setting}, where there is no such program" if setting else ""
        return f"was not found{where}"

    def version(self) -> str | None:
        binary = find_couenne()
        if binary is None:
            return None
        return printed_version([binary, "-v"], r"Couenne (\d\S*)", environment_for(binary))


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


def _idaes_folder() -> str:
    if data := os.environ.get("IDAES_DATA"):
        return os.path.join(data, "bin")
    if sys.platform == "win32":
        return os.path.join(os.environ.get("LOCALAPPDATA", ""), "idaes", "bin")
    return os.path.expanduser("~/.idaes/bin")
