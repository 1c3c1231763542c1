import numpy as np
import pytest

from miparray import read_design
from miparray.files.oa import read_oa, write_oa

ARRAYS = list(np.random.default_rng(0).integers(3, size=(2, 12, 4)))


def test_oapackage_reads_ours_and_we_read_its(tmp_path):
    oapackage = pytest.importorskip("oapackage")
    ours, theirs = tmp_path / "ours.oa", tmp_path / "theirs.oa"
    write_oa(ARRAYS, ours)
    assert np.array_equal([np.array(each) for each in oapackage.readarrayfile(str(ours), 0)], ARRAYS)
    links = [oapackage.array_link(each) for each in ARRAYS]
    oapackage.writearrayfile(str(theirs), links, oapackage.ATEXT)
    assert theirs.read_bytes() == ours.read_bytes()
    assert np.array_equal(read_oa(theirs), ARRAYS)
    oapackage.writearrayfile(str(theirs), links, oapackage.ABINARY)
    with pytest.raises(ValueError, match="binary or compressed"):
        read_oa(theirs)


def test_one_of_several_arrays_as_a_design(tmp_path):
    path = tmp_path / "two.oa"
    write_oa(ARRAYS, path)
    with pytest.raises(ValueError, match="holds 2 arrays; choose one with index=1"):
        read_design(path)
    assert np.array_equal(read_design(path, index=2).array, ARRAYS[1])


def test_comments_unknown_count_and_no_closing_line(saved):
    assert np.array_equal(read_oa(saved("2 2 -1\r\n# best\r\n1\r\n0 1\r\n1  0\r\n")), [[[0, 1], [1, 0]]])


def test_an_empty_list_needs_its_shape(tmp_path):
    with pytest.raises(ValueError, match="shape="):
        write_oa([], tmp_path / "none.oa")
    write_oa([], tmp_path / "none.oa", shape=(8, 3))
    assert read_oa(tmp_path / "none.oa") == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 2 2\n1\n0 1\n1 0\n-1\n", "declares 2 arrays, but the file ends after 1"),
        ("2 2 1\n1\n0 1\n", "ends where a run of array 1"),
        ("2 2 1\n1\n0 1\n1 0 1\n", "line 4 should be a run"),
        ("2 2 1\n1\n0 1\n1 x\n", "line 4 should hold whole numbers"),
        ("2 2 0\n1\n0 1\n1 0\n", "one array more"),
        ("2 2 0\n-1\n2 2 0\n-1\n", "follows the closing -1"),
        ("999999999 999999999 1\n", "the limits are"),
    ],
)
def test_damage_is_named(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_oa(saved(content))
