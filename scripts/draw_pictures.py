"""Draws the manual's pictures: one for each kind of experiment, and the page, which needs Chromium."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from miparray import Range, add_runs, evaluate, mip_array
from miparray.report import plots

FOLDER = Path(__file__).parents[1] / "docs" / "pictures"


def figures():
    yield "screening", evaluate(mip_array(13, [Range(0, 10)] * 6, resolution=4)).plot_correlations()
    surface = mip_array(12, {"Heat": Range(150, 200), "Time": Range(10, 30)}, model="quadratic")
    yield "response-surface", evaluate(surface).plot_region()
    recipe = {"Flour": Range(40, 80), "Sugar": Range(10, 50), "Fat": Range(5, 30)}
    region = {"mixture": "all", "mixture_total": 100, "constraints": ["Sugar >= Fat"]}
    yield "mixture", evaluate(mip_array(10, recipe, model="quadratic", **region)).plot_region()
    yield "field-trial", plots.meetings(evaluate(mip_array(72, [24], blocks=18, resolvable=True)))
    phones = {"Brand": 3, "Price": [200, 400, 600], "Camera": ["basic", "pro"], "Warranty": 2}
    cards = mip_array(12, phones, forbidden=[{"Price": 200, "Camera": "pro"}], blocks=2)
    yield "conjoint", evaluate(cards).plot_confounding()
    longer = add_runs(mip_array(8, "2^7"), 4, interactions=["A:B", "A:C"])
    yield "follow-up", plots.power_by_term(evaluate(longer))


def draw_the_page():
    command = [sys.executable, "-m", "miparray", "serve", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1180, "height": 600})
            page.goto(re.search(r"http://\S+", server.stdout.readline())[0])
            for label in ("Bread, four choices", "Make the plan"):
                page.get_by_role("button", name=label).click()
            page.wait_for_selector(".picture")
            page.wait_for_selector(".status", state="detached")
            page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
            page.screenshot(path=FOLDER / "page.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    for name, figure in figures():
        figure.savefig(FOLDER / f"{name}.png", dpi=90, bbox_inches="tight")
    draw_the_page()
