import pytest

from miparray import Range, evaluate, mip_array
from miparray.runtime import progress

REQUESTS = [
    (12, "2^3 3", {}, "an interaction that is not in the model"),
    (4, "2^3", {}, "no runs are left"),
    (4, "2^5", {}, "that takes at least 6 runs"),
    (21, [7], {"blocks": 7}, "compares the treatments more precisely: that is proven"),
    (6, [Range(0, 1)] * 2, {"model": "linear"}, "no curvature"),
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
    report = evaluate(mip_array(12, "2^3 3"))
    for html in (report.to_html(), report._repr_html_()):
        assert html.partition("<h2>Terms")[0].count("<img") == 2


def test_a_log_gets_a_line_only_when_something_has_changed(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LOG_LINES", 0)
    with progress.status_line(True) as show:
        for status in "aabba":
            show(status)
    assert capsys.readouterr().err.split() == list("aba")
