import hashlib
import json
import os
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from miparray import add_factors, improve, load, mip_array, write_table

DATA = Path(__file__).parent / "data"


def rewritten(path, change):
    document = json.loads(path.read_text())
    change(document)
    edited = path.with_name("edited.json")
    edited.write_text(json.dumps(document))
    return edited


@pytest.fixture
def enumerated(tmp_path):
    (tmp_path / "plan.json").write_bytes((DATA / "design-v1-enumerated.json").read_bytes())
    return tmp_path / "plan.json"


def test_version_1_with_a_certificate_opens_whole():
    design = load(DATA / "design-v1-certified.json")
    assert design.names == ("wash", "volume", "lot", "speed", "ratio")
    assert design.labels[:3] == (("no", "yes"), (2.0, 2.5, 3), ("NA", "=1+1", "µ"))
    assert design.gwlp[3] == Fraction(7, 2)
    assert design.steps[2].proven_by == "linear program"
    assert design.is_gma


def test_version_1_with_restrictions_opens_whole():
    design = load(DATA / "design-v1-restricted.json")
    request = design.request
    assert request.forced.tolist() == [[0, 0, 0, 0], [1, 1, 1, 1]]
    assert request.forbidden.patterns.tolist() == [[1, -1, -1, 2]]
    assert (request.distinct, request.blocks, request.ties, request.kmax) == (True, 2, "d-efficiency", 3)
    assert sorted(design.blocks) == [0] * 6 + [1] * 6
    assert improve(design, time_limit=0.2).gwlp[:2] <= design.gwlp[:2]


def test_version_2_with_a_model_and_whole_plots_opens_whole():
    design = load(DATA / "design-v2-split-plot.json")
    request = design.request
    assert (design.interactions, request.criterion) == ((("Oven", "Yeast"),), "d-efficiency")
    assert (request.block_sizes, request.hard_to_change, request.variance_ratio) == ((3, 3, 4, 2), (0,), 2.5)
    assert len(request.candidates) == 11 and design.d_efficiency == pytest.approx(93.5167, abs=1e-4)


def test_version_2_with_responses_and_a_proof_for_the_model_opens_whole(tmp_path):
    design = load(DATA / "design-v2-extended.json")
    assert design.model_confounding == design.model_bound == Fraction(1, 9)
    assert design.request.forced_blocks.tolist() == [0] * 8
    write_table(design, tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    assert len(lines) == 16 and lines[1].endswith("120,10,1,50.0") and lines[11].endswith("140,20,2,63.0")


def test_everything_survives_a_round_trip(tmp_path):
    labels = {"a": [Decimal("0.10"), Fraction(1, 3)], "b": [(1, "x"), None], "c": [float("inf"), True]}
    design = add_factors(mip_array(8, labels, blocks=2), [2])
    design.save(tmp_path / "plan.json")
    loaded = load(tmp_path / "plan.json")
    assert repr(loaded.rows()) == repr(design.rows())
    assert (loaded.steps, loaded.bounds, str(loaded)) == (design.steps, design.bounds, str(design))
    assert (loaded.request.fixed == design.request.fixed).all()
    assert (loaded.request.fixed_blocks == design.blocks).all()
    assert os.listdir(tmp_path) == ["plan.json"]


def test_reformatting_keeps_a_proof_by_enumeration(enumerated):
    assert load(rewritten(enumerated, lambda _: None)).steps[2].proven_by == "enumeration"


def test_an_edited_array_gets_its_own_pattern_and_no_proof(enumerated):
    def change_one_cell(document):
        document["array"][0][1] = (document["array"][0][1] + 1) % 3

    design = load(rewritten(enumerated, change_one_cell))
    assert design.gwlp[1] > 0
    assert design.proven == 0
    assert "edited" in str(design)


def test_a_proof_without_certificate_is_not_taken_on_trust_after_an_edit(enumerated):
    assert load(rewritten(enumerated, lambda document: document["array"].reverse())).proven == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=99), "upgrade miparray"),
        (lambda d: d.pop("format"), "not a design saved by miparray"),
        (lambda d: d.pop("array"), "'array' is missing"),
        (lambda d: d["array"][0].pop(), "array must have"),
        (lambda d: d["array"][0].__setitem__(0, 9), "outside the levels"),
    ],
)
def test_damage_is_named(enumerated, change, message):
    with pytest.raises(ValueError, match=message):
        load(rewritten(enumerated, change))


@pytest.mark.parametrize("content", [b"", b"\xff\x00\x01", b"[" * 100_000, b"a,b\n1,2\n"])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(ValueError, match="not a saved design"):
        load(tmp_path / "plan.json")


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["certified", "restricted"])
def test_fuzzed_files_give_a_sound_design_or_a_clear_error(tmp_path, name):
    rng, path = Random(0), tmp_path / "plan.json"
    path.write_bytes((DATA / f"design-v1-{name}.json").read_bytes())
    oddities = [None, -1, 0, 10**30, 1.5, float("inf"), "x", [], {}, [[]], {"a": 1}, True]

    def damage(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], list | dict) and node[key] and rng.random() < 0.8:
            damage(node[key])
        else:
            node[key] = rng.choice(oddities)

    for _ in range(400):
        try:
            design = load(rewritten(path, damage))
        except ValueError as error:
            assert "edited.json" in str(error)
        else:
            assert all(bound <= count for bound, count in zip(design.bounds, design.gwlp, strict=True))
            assert str(design)


def test_a_function_that_could_not_be_saved_must_be_given_again(tmp_path):
    def is_forbidden(run):
        return run[0] == run[1] == 1 and sum(run) < 17

    mip_array(20, "2^17", forbidden=is_forbidden, forced=[[1] * 17], time_limit=0.5).save(tmp_path / "a.json")
    load(tmp_path / "a.json").save(tmp_path / "b.json")
    loaded = load(tmp_path / "b.json")
    with pytest.raises(ValueError, match="pass it to improve again"):
        improve(loaded)
    assert not any(map(is_forbidden, improve(loaded, forbidden=is_forbidden, time_limit=0.3).rows()))


def test_edited_blocks_of_unequal_size_lose_the_restrictions(tmp_path):
    mip_array(8, "2^3", blocks=2).save(tmp_path / "plan.json")
    edited = rewritten(tmp_path / "plan.json", lambda document: document.update(blocks=[0] * 7 + [1]))
    assert "blocks of other sizes" in str(load(edited))


def resealed(path, change):
    """An edit with a fresh digest, so that only the checks of the proofs themselves can notice it."""

    def change_and_seal(document):
        change(document)
        sealed = [document[key] for key in ("factors", "request", "array", "blocks", "proofs")]
        text = json.dumps(sealed, sort_keys=True, separators=(",", ":"))
        document["digest"] = hashlib.sha256(text.encode()).hexdigest()

    return rewritten(path, change_and_seal)


@pytest.mark.parametrize("edit", [rewritten, resealed])
@pytest.mark.parametrize(
    "forgery",
    [
        {"certificate": None},
        {"certificate": {"order": 3, "sub_arrays": [], "tree": [{"dual": [], "denominator": 1}]}},
        {"kind": "existence conditions"},
        {"kind": "a hunch"},
    ],
)
def test_a_certificate_is_checked_on_loading(tmp_path, edit, forgery):
    def forge(document):
        next(proof for proof in document["proofs"] if proof["given"] == [0, 0]).update(forgery)

    path = tmp_path / "plan.json"
    path.write_bytes((DATA / "design-v1-certified.json").read_bytes())
    assert load(edit(path, lambda document: document["array"].reverse())).is_gma
    assert load(edit(path, forge)).proven == 2


@pytest.mark.parametrize("forgery", [{"value": 10**9}, {"given": [0, 1]}])
def test_a_bound_that_does_not_fit_the_array_is_dropped(enumerated, forgery):
    def forge(document):
        document["proofs"] = [p | forgery for p in document["proofs"] if p["given"] == [0, 0]]

    assert load(resealed(enumerated, forge)).proofs == ()


@pytest.mark.parametrize(
    ("edit", "restriction", "note"),
    [(resealed, {"resolution": 4}, "below resolution=4"), (rewritten, {"min_gr": 3.99}, "misses min_gr")],
)
def test_a_broken_restriction_goes_and_takes_its_proofs_along(enumerated, edit, restriction, note):
    design = load(edit(enumerated, lambda document: document["request"].update(restriction)))
    assert note in str(design)
    assert (design.request.resolution, design.request.min_gr, design.proven) == (1, None, 2)
