"""Opening a file in headless Chromium, and noting all that it does."""

import os
import shutil
from contextlib import contextmanager
from typing import NamedTuple

from playwright.sync_api import Page, sync_playwright

from tests.conftest import missing

# Chromium would otherwise call its maker, which has nothing to do with the page.
QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
PHONE_PX = 360


class Visit(NamedTuple):
    page: Page
    faults: list[str]


@contextmanager
def chromium():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing("Chromium is not installed")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=not is_root
        )
        yield browser
        browser.close()


@contextmanager
def visit(browser, path, width=PHONE_PX):
    """Faults are console messages, errors, requests, broken pictures and scrolling sideways."""
    address, faults = path.resolve().as_uri(), []

    def note(request):
        if request.url != address and not request.url.startswith("data:"):
            faults.append(f"request: {request.url}")

    with browser.new_page(viewport={"width": width, "height": 900}) as page:
        page.on("request", note)
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.goto(address)
        if page.evaluate("[...document.images].some(image => !image.naturalWidth)"):
            faults.append("picture: broken")
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append("layout: too wide")
        yield Visit(page, faults)
