"""How long people wait for the page, and for a small plan on it after its search. It needs Chromium."""

import re
import shutil
import subprocess
import sys
import time
from statistics import median

from playwright.sync_api import sync_playwright
from waiting import IMPORTS, process_seconds

from miparray import load


def moment_of(page, selector):
    """Playwright's own waiting looks only twice a second after a while, which is too coarse."""
    while not page.query_selector(selector):
        time.sleep(0.02)
    return time.monotonic()


def visit(browser):
    """The seconds until the page answers, and from the search's end until its plan and its pictures."""
    page, started = browser.new_page(), time.monotonic()
    command = [sys.executable, "-m", "miparray", "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            ready = moment_of(page, ".empty") - started
            page.get_by_role("button", name="Bread, four choices").click()
            page.wait_for_selector("text=Read 4 factors")
            started = time.monotonic()
            page.get_by_role("button", name="Make the plan").click()
            moments = [moment_of(page, own) for own in (".plain", ".picture")]
            with page.expect_download() as download:
                page.get_by_text("Saved design", exact=True).click()
            return ready, *(moment - started - load(download.value.path()).seconds for moment in moments)
        finally:
            server.terminate()


if __name__ == "__main__":
    unit = median(process_seconds(IMPORTS) for _ in range(5))
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        ready, plan, pictures = map(median, zip(*(visit(chromium) for _ in range(5)), strict=True))
    print(
        f"Ready after {ready:.1f} s ({ready / unit:.1f} units); plan {plan:.1f} s, pictures {pictures:.1f} s"
    )
