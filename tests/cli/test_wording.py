"""Arguments are worded as flags from their data, and the user's own text is never rewritten."""

import logging
import pickle
from pathlib import Path

import pytest

from miparray import read_design
from miparray.cli.wording import FlagWording, using
from miparray.errors import InputError
from miparray.messages import Advice, Argument, Keyword, Message

FLAGS = "--runs --seed --header --no-header --distinct --min-gr --blocks --columns --no-search"
WORDING = FlagWording(frozenset(FLAGS.split()))
LIKE_ARGUMENTS = ["levels=2", "n=3", "rng", "time_limit", "header=False", "compare=True", "x; use --y"]


@pytest.mark.parametrize(
    ("argument", "text"),
    [
        (Argument("n"), "--runs"),
        (Argument("n", 0), "--runs 0"),
        (Argument("n", None), "no --runs"),
        (Keyword("columns"), "--columns"),
        (Argument("min_gr", "max"), '--min-gr "max"'),
        (Argument("blocks", [7, 6]), "--blocks 7,6"),
        (Argument("header", True), "--header"),
        (Argument("header", False), "--no-header"),
        (Argument("distinct", False), "no --distinct"),
        (Argument("search", False), "--no-search"),
        (Argument("design"), "design"),
    ],
)
def test_arguments_become_flags(argument, text):
    assert WORDING.name(argument) == text


def test_advice_needs_a_flag_that_is_offered():
    ways = [Message("use ", Argument(name, 2)) for name in ("workers", "rng")]
    message = Message("'--x' failed", Advice("; ", *ways))
    assert message.worded(WORDING) == "'--x' failed; use --seed 2"
    assert message.worded(FlagWording(WORDING.flags, withheld=frozenset(["rng"]))) == "'--x' failed"
    assert message.without_advice_on(["rng"]) == "'--x' failed; use workers=2"


def test_logged_messages_are_worded(capsys):
    with using(WORDING):
        logging.getLogger("miparray").warning(Message("100% of rng: ", Argument("rng", 1)))
    assert capsys.readouterr().err == "100% of rng: --seed 1\n"


@pytest.mark.parametrize("text", LIKE_ARGUMENTS)
def test_file_names_stay(text, run):
    name = f"my {text} plan.csv"
    Path(name).write_text("A,B\n1,x\n1,y\n2,\n2,y\n")
    refused = run(f"check '{name}'").err
    assert refused.startswith(f"Error: {name}: line 4 has no value") and "in --columns" in refused
    exists = run(f"make -n 4 -l 2^2 -o '{name}'").err
    assert exists == f"Error: {name} exists; choose another name, or pass --overwrite\n"


@pytest.mark.parametrize("text", LIKE_ARGUMENTS)
def test_names_and_labels_stay(text, run):
    Path("plan.csv").write_text(f'Run,"{text}",B\n1,a,"{text}"\n2,a,y\n3,b,"{text}"\n4,b,y\n')
    checked = run("check plan.csv --no-compare").out
    assert f"\n{text} " in checked.replace("\n  ", "\n") and "use --columns." in checked
    Path("list.toml").write_text(f'"{text}" = ["{text}", "b"]\nB = 2')
    refused = run("make -n 4 --factors list.toml --center-points 1").err
    assert "Error: --center-points needs numbers" in refused and f"but {text} has ('{text}', 'b')" in refused


def test_an_error_about_a_file_keeps_its_data(tmp_path):
    (tmp_path / "plan.csv").write_text("A,B\n1,x\n1,y\n2,\n2,y\n")
    with pytest.raises(InputError, match="columns= asks for 'Z'") as caught:
        read_design(tmp_path / "plan.csv", columns=["Z"])
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.argument, error.value) == ("columns", "Z")
    with pytest.raises(InputError) as caught:
        read_design(tmp_path / "plan.csv", delimiter=",")
    assert [argument.name for argument in caught.value.suggestions] == ["columns"]
