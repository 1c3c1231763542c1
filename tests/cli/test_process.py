"""What only a real process shows: imports, signals, pipes and encodings."""

import os
import signal
import subprocess
import sys
import time

import pytest

from miparray import read_design

COMMAND = [sys.executable, "-m", "miparray"]


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.csv").write_text("温度,B\n0,0\n0,1\n1,0\n1,1\n", encoding="utf-8")
    return tmp_path / "plan.csv"


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "miparray", *arguments]
    log = subprocess.run(command, capture_output=True, check=True).stderr.decode()
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


@pytest.mark.thorough
def test_help_and_check_import_little(plan):
    assert imported("--help") & {"typer", "numpy", "numba", "rich"} == {"typer"}
    assert imported("check", plan) & {"numpy", "numba", "openpyxl"} == {"numpy"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdin")
def test_a_table_passes_through_pipes_as_utf8(plan):
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, "improve", "/dev/stdin", "--quiet"]
    shown = subprocess.run(command, input=plan.read_bytes(), capture_output=True, env=environment, check=True)
    assert sorted(shown.stdout.splitlines()) == sorted(plan.read_bytes().splitlines())


@pytest.mark.thorough
def test_a_closed_pipe(plan):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    ended = subprocess.run([*COMMAND, "check", plan], stdout=writing_end, stderr=subprocess.PIPE)
    os.close(writing_end)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_plan_so_far(tmp_path):
    flags = ["--runs", "70", "--levels", "2^9 3^9 4^5 5^2", "--time-limit", "300", "--workers", "1"]
    with subprocess.Popen(
        [*COMMAND, "make", *flags, "--checkpoint", "work.json", "--output", "plan.csv"],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A test runner in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not (tmp_path / "work.json").exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            _, remarks = process.communicate(timeout=60)
        finally:
            process.kill()
    # If the signal came within an exec, Python ends by that signal, which a shell also shows as 130.
    assert (
        process.returncode in (130, -signal.SIGINT)
        and "Interrupted" in remarks
        and "Traceback" not in remarks
    )
    assert read_design(tmp_path / "plan.csv").array.shape == (70, 25)
