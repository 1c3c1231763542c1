import base64
import threading
from functools import partial
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from miparray import Range

pytest.importorskip("shiny", reason='the page needs the extra "web"')
from miparray.web.form import Form
from miparray.web.jobs import Job, make_plan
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


def test_an_error_is_put_in_the_words_of_the_page():
    with pytest.raises(ValueError) as caught:
        make_plan(Form(levels="Variety = 24", n="70", blocks="9", resolvable=["yes"]), Job(print, "n"))
    fault = fault_of(caught.value, "n")
    assert fault.text == "Grouping into replicates needs whole replicates of 24 runs; use 72 runs."
    assert fault.repairs == {"Use 72 runs": {"n": "72"}}


@pytest.mark.thorough
def test_closing_a_tab_ends_its_search(monkeypatch):
    from starlette.testclient import TestClient

    from miparray.web import jobs, server

    started, ended = threading.Event(), threading.Event()

    def endless(form, job):
        started.set()
        try:
            for _ in iter(partial(ended.wait, 0.01), True):
                job.progress("")
        finally:
            ended.set()

    monkeypatch.setattr(jobs, "make_plan", endless)
    with TestClient(server.application()) as client, client.websocket_connect("/websocket/") as tab:
        tab.send_json({"method": "init", "data": {"sent": {"action": "make"}}})
        assert started.wait(120)
        tab.close()
        assert ended.wait(120)
