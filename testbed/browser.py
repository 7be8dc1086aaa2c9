"""The machine's own Chromium, without a window and without its background traffic."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync"""


def find_chromium() -> str | None:
    programs = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    return next(filter(None, programs), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=QUIET.split())
