"""`pcbplan ui`."""

from importlib.util import find_spec
from typing import Annotated

from pcbplan.cli.console import say
from pcbplan.cli.options import flag, option
from pcbplan.errors import InputError, PcbplanError


def ui(
    port: Annotated[int, option("N", "The port on 127.0.0.1 (default 8501).")] = 8501,
    no_browser: Annotated[bool, flag("--no-browser", "Only print the address.")] = False,
) -> None:
    """Open the page for planners, on this machine only."""
    if not 1 <= port <= 65535:
        raise InputError(f"--port should be from 1 to 65535, not {port}")
    if find_spec("streamlit") is None:
        raise PcbplanError("the page needs Streamlit: pip install streamlit")
    import webbrowser

    from pcbplan.ui.serving import serve

    def announce(address: str) -> None:
        say(f"pcbplan is at {address}. Ctrl-C ends it.")
        if not no_browser:
            webbrowser.open(address)

    serve(port, announce)
