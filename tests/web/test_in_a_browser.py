"""The page as a newcomer uses it. Each wait is for a state, and is long enough for any machine."""

import csv
import shlex
import subprocess
import sys

import pytest

from miparray import load, mip_array, read_design, write_table

api = pytest.importorskip("playwright.sync_api", reason="the tests of the page need Playwright")
expect = api.expect
BREAD = "Flour = wheat, spelt, rye\nYeast: dry, fresh\nSalt = low, high"
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    return dataTransfer;
}"""


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def ask(page, factors, runs):
    page.get_by_label("Factors", exact=True).fill(factors)
    page.get_by_label("Number of runs").fill(str(runs))
    page.get_by_label("Number of runs").press("Enter")


def downloaded(page, label, folder):
    with page.expect_download() as download:
        page.locator("a[href*=download]", has_text=label).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def drop(page, label, name, text):
    page.get_by_text(label).dispatch_event("drop", {"dataTransfer": page.evaluate_handle(DROP, [name, text])})


def run(*arguments, folder):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=True
    ).stdout


def test_from_typed_factors_to_a_run_sheet_that_check_accepts(page, tmp_path):
    ask(page, BREAD, 12)
    expect(page.locator(".plain")).to_contain_text("It can estimate all main effects")
    sheet = downloaded(page, "Run sheet (Excel)", tmp_path)
    assert "12 runs, 3 factors" in run("-m", "miparray", "check", sheet, folder=tmp_path)
    expect(page.locator(".picture img").first).to_be_visible()
    assert "Verdict" in downloaded(page, "Report", tmp_path).read_text(encoding="utf-8")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "example", ["Bread, four choices", "Screening", "Finding an optimum", "Mixture", "Field trial"]
)
def test_the_call_and_the_command_give_the_plan_of_the_page(page, example, tmp_path):
    press(page, example)
    press(page, "Make the plan")
    design = load(downloaded(page, "Saved design", tmp_path))
    python, command = page.locator("details:has(h3) pre").all_text_contents()
    run("-c", f"{python}\ndesign.save('call.json')", folder=tmp_path)
    run("-m", *shlex.split(command), "--save", "command.json", folder=tmp_path)
    assert design.rows() == load(tmp_path / "call.json").rows() == load(tmp_path / "command.json").rows()


@pytest.mark.thorough
def test_an_error_stands_at_its_field_and_one_click_mends_it(page):
    page.get_by_label("How every two factors").check()
    ask(page, "A = 2\nB = 2", 3)
    expect(page.locator("#fault_n")).to_contain_text("4")
    expect(page.get_by_role("button", name="Use 4 runs")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#plan_title")).to_contain_text("4 runs")
    expect(page.locator(".fault")).to_have_count(0)


@pytest.mark.thorough
def test_nothing_typed_is_lost_by_an_error_a_reload_or_an_example(page):
    ask(page, BREAD, "many")
    expect(page.locator("#fault_n")).to_contain_text("The number of runs must be a number")
    page.get_by_text("Only some interactions").click()
    page.get_by_label("Yeast × Salt").check()
    page.reload()
    expect(page.get_by_label("Yeast × Salt")).to_be_checked()
    press(page, "Mixture")
    press(page, "Undo")
    expect(page.get_by_label("Factors", exact=True)).to_have_value(BREAD)


@pytest.mark.thorough
def test_the_keyboard_alone_leads_to_a_plan_with_curvature(page):
    def tab_to(label):
        target = page.get_by_label(label, exact=True).first
        expect(target).to_be_visible()
        while not target.evaluate("own => own === document.activeElement"):
            page.keyboard.press("Tab")
            assert page.evaluate("document.activeElement !== document.body"), label

    tab_to("Factors")
    page.keyboard.type("Heat = 150, 175, 200\nLid = on/off")
    for label in ("Heat", "Curvature, to find an optimum"):
        tab_to(label)
        page.keyboard.press("Space")
    tab_to("Number of runs")
    page.keyboard.type("6\n")
    expect(page.locator("#plan_title")).to_be_focused()
    expect(page.locator(".report")).to_contain_text("Heat^2")


@pytest.mark.thorough
def test_dropped_factors_and_the_choice_of_a_size(page):
    drop(page, "Or drop a spreadsheet", "factors.csv", 'Flour,Salt\n"wheat, fine",low\nrye,high\n')
    expect(page.locator("#read_back")).to_contain_text("Flour ('wheat, fine', rye)")
    press(page, "Suggest run counts")
    press(page, "4 runs")
    expect(page.get_by_label("Number of runs")).to_have_value("4")


@pytest.mark.thorough
def test_a_dropped_plan_is_checked_extended_and_compared(page, tmp_path):
    drop(page, "Drop a plan", "../../secret.csv", "A,B\n1")
    expect(page.locator("#fault_plan_file")).to_contain_text("The file could not be read")
    write_table(mip_array(8, "2^5"), tmp_path / "old.csv")
    drop(page, "Drop a plan", "old.csv", (tmp_path / "old.csv").read_text())
    expect(page.locator("#plan_title")).to_contain_text("8 runs, read from old.csv")
    page.get_by_text("Add runs, or look").click()
    page.get_by_label("Number of new runs").fill("8")
    press(page, "Add runs")
    expect(page.locator("#plan_title")).to_contain_text("16 runs")
    assert read_design(downloaded(page, "Run sheet (CSV)", tmp_path)).n == 16
    press(page, "Compare")
    expect(page.get_by_role("row", name="runs 16 8")).to_be_visible()
    press(page, "Show")
    expect(page.locator("#plan_title")).to_contain_text("old.csv")
    press(page, "Look for a better plan")
    expect(page.locator("#plan_title")).to_contain_text("plan 1 again, as none better was found")


@pytest.mark.thorough
def test_a_search_blocks_no_other_tab_and_keeps_its_plan_when_stopped(page, address):
    page.get_by_label("Search time").select_option("600")
    ask(page, "\n".join(f"F{number} = {2 + number % 4}" for number in range(14)), 70)
    expect(page.locator(".status")).to_contain_text("bound")
    other = page.context.new_page()
    other.goto(address)
    other.get_by_label("Search time").select_option("")
    ask(other, BREAD, 12)
    expect(other.locator("#plan_title")).to_contain_text("12 runs")
    press(page, "Stop")
    expect(page.locator(".plain")).to_contain_text("The search was stopped")


@pytest.mark.thorough
def test_a_label_is_never_markup(page, tmp_path):
    label = "<script>window.ran = true</script><img src=x onerror=window.ran=true>"
    page.set_viewport_size({"width": 400, "height": 800})
    ask(page, f"<b>Lid</b> = {label}, off\nSalt = =1+1, high\nOven = 2", 8)
    expect(page.locator(".report")).to_contain_text(label)
    assert page.evaluate("window.ran") is None and page.locator("main b, main img[src=x]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    with downloaded(page, "Run sheet (CSV)", tmp_path).open(encoding="utf-8-sig") as sheet:
        assert {row["Salt"] for row in csv.DictReader(sheet)} == {"'=1+1", "high"}
