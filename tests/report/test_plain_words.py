import re

import numpy as np
import pytest

from miparray import Design, Range, evaluate, mip_array
from miparray.request import make_request
from miparray.runtime import progress

REQUESTS = [
    (12, "2^3 3", {}, "an interaction that is not in the model"),
    (4, "2^3", {}, "no runs are left"),
    (4, "2^5", {}, "that takes at least 6 runs"),
    (21, [7], {"blocks": 7}, "compares the treatments more precisely: that is proven"),
    (6, [Range(0, 1)] * 2, {"model": "linear"}, "no curvature"),
    (17, [Range(0, 1)] * 6, {"resolution": 4, "time_limit": 0.1}, "with correlations of up to"),
    (8, "2^3", {"blocks": 4, "hard_to_change": "A"}, "hard-to-change"),
]


@pytest.mark.parametrize(("n", "levels", "options", "words"), REQUESTS)
@pytest.mark.thorough
def test_a_summary_opens_with_at_most_five_plain_lines(n, levels, options, words):
    design = mip_array(n, levels, **options)
    opening = str(design).partition("\n\n")[0]
    assert len(opening.splitlines()) <= 5 and words in opening
    assert not any(term in opening.lower() for term in ("resolution", "word count", "aberration", "a_"))
    assert words in " ".join(str(evaluate(design)).partition("Verdict")[0].split())


@pytest.mark.thorough
def test_pictures_stand_unfolded_after_the_verdict_also_in_a_notebook():
    report = evaluate(design := mip_array(12, "2^3 3"))
    for html in (report.to_html(), report._repr_html_(), design._repr_html_()):
        assert html.partition("<h2>Terms")[0].partition("<details")[0].count("<img") == 2


@pytest.mark.parametrize(
    ("effect_size", "advice"),
    [(2, "consider a larger plan: .* only (.*)% for D"), (4, "at least (.*)% for each")],
)
def test_a_report_advises_by_the_power_that_it_found(effect_size, advice):
    report = evaluate(mip_array(12, "2^3 3"), effect_size=effect_size)
    stated = int(re.search(advice, report.plain_words().advice)[1])
    assert stated <= 100 * min(report.power.values()) < stated + 1


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ("2^3 3", "4 factors with 2, 2, 2 and 3 levels"),
        ("2^9", "9 factors with 2 levels each"),
        ("2^9 3", "10 factors with 2 to 3 levels"),
        ([Range(0, 1), 3], "1 numeric factor and 1 categorical factor with 3 levels"),
    ],
)
def test_the_first_line_needs_no_notation(levels, words):
    request = make_request(12, levels)
    design = Design(np.arange(12)[:, None] % request.levels, request)
    assert str(design).splitlines()[0] == f"12 runs of {words}"


def test_a_log_gets_a_line_only_when_something_has_changed(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LOG_LINES", 0)
    with progress.status_line(True) as show:
        for status in "aabba":
            show(status)
    assert capsys.readouterr().err.split() == list("aba")
