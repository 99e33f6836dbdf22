"""Start `pcbplan ui` as a user would, and a browser to look at it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

PATIENCE = 180  # seconds; a first run compiles, perhaps on a busy machine

# What the server must not obey. Every address is this machine's own.
_CONFIG = """
[server]
address = "127.0.0.2"
baseUrlPath = "elsewhere"
[browser]
gatherUsageStats = true
[theme]
base = "no-such-theme.toml"
"""


class Server(NamedTuple):
    process: subprocess.Popen
    port: int
    temp: Path

    @property
    def address(self):
        return f"http://127.0.0.1:{self.port}"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


@contextmanager
def served(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    temp, log = folder / "temp", folder / "log"
    temp.mkdir()
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit" / "config.toml").write_text(_CONFIG)
    settings = {"STREAMLIT_SERVER_ADDRESS": "127.0.0.3", "TMPDIR": str(temp)}
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "pcbplan", "ui", "--no-browser", "--port", str(port)],
            cwd=folder,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    server = Server(process, port, temp)
    try:
        wait_until(lambda: server.address in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield server
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()
    assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def chromium():
    program = shutil.which("chromium")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program,
            chromium_sandbox=os.geteuid() != 0,  # root cannot have one
            args=["--disable-background-networking"],
            timeout=1000 * PATIENCE,
        )
        try:
            yield browser
        finally:
            browser.close()
