"""Headless Chromium, for the tests and the benchmark of the pages."""

import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, ViewportSize, sync_playwright

LAPTOP = ViewportSize(width=1366, height=768)
_PROGRAMS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)


class NoChromiumError(Exception):
    pass


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        found = filter(None, map(shutil.which, (*_PROGRAMS, playwright.chromium.executable_path)))
        if (program := next(found, None)) is None:
            raise NoChromiumError(
                "needs Chromium or Chrome: install one, or run `playwright install chromium`"
            )
        # With no graphics card, WebGL is drawn in software.
        options = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        with playwright.chromium.launch(executable_path=program, args=options) as browser:
            yield browser


@contextmanager
def workbench(
    *words: str, python: str = sys.executable
) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    """The address that `orbitomo open` prints, and its process."""
    command = [python, "-m", "orbitomo", "open", "--no-browser", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout and re.search(r"http://\S+", process.stdout.readline())
            assert address, "it printed no address"
            yield address[0], process
        finally:
            process.send_signal(signal.SIGTERM if sys.platform == "win32" else signal.SIGINT)
