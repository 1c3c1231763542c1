import re
import shutil
import subprocess
import sys

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    """That of a server which runs outside the checkout."""
    pytest.importorskip("shiny", reason='the page needs the extra "web"')
    command = [sys.executable, "-m", "miparray", "serve", "--no-browser"]
    folder = tmp_path_factory.mktemp("served")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as server:
        yield re.search(r"http://\S+", server.stdout.readline())[0]
        server.terminate()


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the tests of the page need Playwright")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the tests of the page need Chromium on the PATH")
    api.expect.set_options(timeout=120_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, address):
    """It may ask no other host for anything, and its script may not fail."""
    faults = []
    with browser.new_context() as context:
        context.set_default_timeout(120_000)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", lambda own: own.url.startswith((address, "data:")) or faults.append(own.url))
        page.goto(address)
        yield page
    assert faults == []
