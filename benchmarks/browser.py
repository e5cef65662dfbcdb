"""A replay in the Chromium that is on PATH: headless, and with no network."""

import contextlib
import shutil
from collections.abc import Iterator

from playwright.sync_api import BrowserContext, Page, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = (
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
)
"""The last two give it WebGL with no GPU."""


@contextlib.contextmanager
def offline_browser(width: int, height: int) -> Iterator[BrowserContext]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        context = browser.new_context(offline=True, viewport={"width": width, "height": height})
        context.set_default_timeout(300_000)
        yield context
        browser.close()


def slide_to(page: Page, seconds: float) -> None:
    """Move the slider, and wait for the picture."""
    page.wait_for_selector("#clock:not(:empty)")
    page.locator("#time").fill(f"{seconds:g}")
    wait_for_picture(page)


def wait_for_picture(page: Page) -> None:
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
