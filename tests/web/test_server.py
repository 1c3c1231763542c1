import base64
import threading
from functools import partial
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from miparray import Range, mip_array, read_design, write_run_sheet

pytest.importorskip("shiny", reason='the page needs the extra "web"')
from miparray.web import actions
from miparray.web.form import Form
from miparray.web.jobs import Job
from miparray.web.uploads import MOST_BYTES, Upload
from miparray.web.wording import fault_of

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": base64.b64encode(bytes(16)).decode(),
}


def status(address, path="/", method="GET", **headers):
    connection = HTTPConnection(urlsplit(address).netloc)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        connection.close()
        return response.status


def test_only_its_own_page_is_answered(address):
    own = address.rstrip("/")
    assert urlsplit(address).hostname == "127.0.0.1"
    assert (status(address), status(address, "/websocket/", Origin=own, **UPGRADE)) == (200, 101)
    assert status(address, Host="other.invalid") == status(address, Origin="http://other.invalid") == 403
    assert status(address, "/websocket/", Origin="http://other.invalid", **UPGRADE) == 403
    assert status(address, method="POST") == 403
    assert status(address, "/../pyproject.toml") == 404


@pytest.mark.parametrize(
    ("text", "factors"),
    [
        ("Heat: 150 to 200 °C", {"Heat": Range(150, 200, unit="°C")}),
        ("- Heat = from 200°C to 150°C", {"Heat": Range(150, 200, unit="°C")}),
        ("Dose = 0,5-2 g in steps of 0,5", {"Dose": Range(0.5, 2, 0.5, unit="g")}),
        ("Speed = 1,000 to 2,000 step 500", {"Speed": Range(1000, 2000, 500)}),
        ("Dose = 0,5; 1,5\nLid = on/off", {"Dose": [0.5, 1.5], "Lid": ["on", "off"]}),
        ("Ratio 1:2 = a;b, c or d", {"Ratio 1:2": ["a;b", "c or d"]}),
        ("Flour;Salt\nwheat;low\nrye;high", {"Flour": ["wheat", "rye"], "Salt": ["low", "high"]}),
        ("Age = 1 to 5, 6 to 10", {"Age": ["1 to 5", "6 to 10"]}),
        ("Flour\tSalt\nwheat\tlow\nrye\thigh", {"Flour": ["wheat", "rye"], "Salt": ["low", "high"]}),
    ],
)
def test_factors_as_people_type_and_paste_them(text, factors):
    assert Form(levels=text).stated == factors


def test_what_no_form_would_send_is_left_out_or_refused():
    assert Form.of({"n": [3, None], "levels": "x", "stated": ["x"]}) == Form.of(None) == Form()
    with pytest.raises(ValueError, match="time_limit"):
        Form(levels="A = 2", time_limit="99999").options.items()
    with pytest.raises(ValueError, match="at most 5 MB"):
        Upload.of("plan_file", {"name": "a.csv", "content": "A" * 2 * MOST_BYTES})


def finished(action, *arguments):
    job = Job(lambda _: None, "n")
    action(*arguments, job)
    return job


BREAD = "Flour = wheat, rye\nHeat = 150 to 200\nSalt = low, high"


@pytest.mark.parametrize(
    ("typed", "field", "text", "repair"),
    [
        (
            {"levels": "Variety = 24", "n": "70", "blocks": "9", "resolvable": ["yes"]},
            "blocks",
            "Grouping into replicates needs whole replicates of 24 runs; use 72 runs.",
            {"n": "72"},
        ),
        ({"n": "12", "blocks": "5, 5"}, "blocks", "use blocks of 6, 6 runs or 10 runs", {"blocks": "6, 6"}),
        ({"blocks": "5, 5"}, "blocks", "use 10 runs", {"n": "10"}),
        (
            {"n": "8", "forbidden": "Salt=low and Flour=wheat\nFlour=rey, Salt=high"},
            "forbidden",
            "the level 'rey' for Flour",
            {"forbidden": "Salt=low, Flour=wheat\nFlour=rye, Salt=high"},
        ),
        (
            {"constraints": "heat <= 190"},
            "constraints",
            "'heat' is no factor",
            {"constraints": "Heat <= 190"},
        ),
        ({"levels": "Heat = 150 to 200 step 7"}, "levels", "a step of 7 does not lead", None),
        ({"effect_size": "0"}, "effect_size", "The difference must be a positive number", None),
    ],
)
def test_an_error_is_put_at_its_field_in_the_words_of_the_page(typed, field, text, repair):
    form = Form(**{"levels": BREAD, **typed})
    with pytest.raises(ValueError) as caught:
        finished(actions.make_plan, form)
    fault = fault_of(caught.value, "n", form)
    assert fault.field == field and text in fault.text
    assert next(iter(fault.repairs.values()), None) == repair


def test_listed_numbers_are_quantities_once_ticked():
    form = Form(
        levels="Heat = 150, 175, 200\nLid = on, off\nOven = 3", numeric=["Heat", "Lid"], model=["squares"]
    )
    assert form.listed_numbers == ["Heat"] and form.options == {"numeric": ["Heat"], "model": "squares"}
    assert form.command.endswith("--numeric Heat --model squares")


@pytest.mark.thorough
def test_the_power_of_a_size_allows_for_the_whole_plots():
    def powers(**typed):
        sizes = finished(actions.find_sizes, Form(levels="A = 2\nB = 2\nC = 2", **typed)).sizes
        return {size.n: size.power for size in sizes}

    assert powers(blocks="4", hard_to_change=["A"])[8] < powers()[8]


@pytest.mark.thorough
@pytest.mark.parametrize("judged_for", ["", "interactions", "quadratic"])
def test_a_dropped_sheet_keeps_its_results_when_runs_are_added(judged_for, tmp_path):
    rows = "".join(f"{a},{b},{a * b + 0.37}\n" for a in (1, 2, 3) for b in (10, 20, 30))
    form = Form(judged_for=judged_for, more_runs="3")
    plan = finished(
        actions.check_plan, Upload("plan_file", "a.csv", f"A,B,Yield\n{rows}".encode()), form
    ).plan
    assert "Yield" in plan.report and ("A:B" in plan.evaluation.terms) == bool(judged_for)
    longer = finished(actions.extend_plan, 1, plan, form).plan
    assert longer.evaluation.terms == plan.evaluation.terms
    write_run_sheet(longer.design, tmp_path / "longer.csv")
    assert read_design(tmp_path / "longer.csv").to_frame(responses=True)["Yield"].count() == 9


@pytest.mark.thorough
def test_a_dropped_design_keeps_its_proof_and_a_poor_plan_is_bettered(tmp_path):
    def dropped(name, content):
        return finished(actions.check_plan, Upload("plan_file", name, content), Form()).plan

    mip_array(8, "2^5", interactions=["A:B"]).save(tmp_path / "a.json")
    assert "that is proven" in dropped("a.json", (tmp_path / "a.json").read_bytes()).plain_lines[3]
    rows = "".join(f"{a},{b},{c},{a ^ b}\n" for a in (0, 1) for b in (0, 1) for c in (0, 1))
    poor = dropped("a.csv", f"A,B,C,D\n{rows}".encode())
    better = finished(actions.improve_plan, 1, poor, Form()).plan
    assert (poor.design.resolution, better.design.resolution, better.origin) == (3, 4, "found from plan 1")
    assert "none better" in finished(actions.improve_plan, 2, better, Form()).plan.origin


@pytest.mark.thorough
def test_closing_a_tab_ends_its_search(monkeypatch):
    from starlette.testclient import TestClient

    from miparray.web import server

    started, ended = threading.Event(), threading.Event()

    def endless(form, job):
        started.set()
        try:
            for _ in iter(partial(ended.wait, 0.01), True):
                job.progress("")
        finally:
            ended.set()

    monkeypatch.setattr(actions, "make_plan", endless)
    with TestClient(server.application()) as client, client.websocket_connect("/websocket/") as tab:
        tab.send_json({"method": "init", "data": {"sent": {"action": "make"}}})
        assert started.wait(120)
        tab.close()
        assert ended.wait(120)
