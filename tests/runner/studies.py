"""Small experiments, operators that misbehave on cue, and ways to watch a run from outside."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from ed_deap.problems import InputError
from ed_deap.store.results import load_results

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {
    **os.environ,
    "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])),
}

needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="watches processes through /proc")

STUDY = """
problems = ["sinha_13"]
trials = {trials}
seed = 7
bound = false
budget = {{ evaluations = 300 }}

[[algorithms]]
name = "mga"
sweep = {{ population = [5, 8] }}

[[algorithms]]
name = "sga"
label = "mine"
population = 10
operators.mutate = "own_operators:flip"
"""

# A cue is a file in $CUES, so that behaviour can change while the operator's source stays the same.
OPERATORS = """
import multiprocessing, os, random, signal, sys, time
from pathlib import Path
from own_rates import RATE

def cued(name):
    try:
        Path(os.environ["CUES"], name).unlink()
    except (KeyError, FileNotFoundError):
        return False
    return True

def misbehave():
    if cued("raise"):
        raise ZeroDivisionError("on cue")
    if cued("exit"):
        sys.exit(3)
    if cued("die"):
        os.kill(os.getpid(), signal.SIGKILL)
    if cued("hang"):
        time.sleep(600)
    if "FAR_HOST" in os.environ and cued("far"):
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(600)
    while "FAR_HOST" not in os.environ and Path(os.environ.get("CUES", ""), "far").exists():
        time.sleep(0.05)

def flip(individual):
    if multiprocessing.parent_process():
        misbehave()
    if random.random() < RATE:
        position = random.randrange(len(individual))
        individual[position] = 1 - individual[position]
    return (individual,)
"""


def write_study(folder, trials=6):
    folder.mkdir(exist_ok=True)
    (folder / "own_operators.py").write_text(OPERATORS)
    (folder / "own_rates.py").write_text("RATE = 0.5\n")
    (folder / "study.toml").write_text(STUDY.format(trials=trials))
    return folder / "study.toml"


def outcomes(results, trials=None):
    """All that must not depend on how the trials were run."""
    return [
        (each.name, row["trial"], row["seed"], row["cost"], row["evaluations"], curve.tolist())
        for each in results.configurations
        for row, curve in zip(results.trials(each), results.curves(each), strict=True)
        if trials is None or row["trial"] <= trials
    ]


def start_run(study, *options, before=(sys.executable, "-m", "ed_deap"), **variables):
    """`ed-deap run` in a process group of its own, as a terminal would start it."""
    command = [*before, "run", study, "--out", study.parent / "out", "--no-report", *options]
    return subprocess.Popen(
        command,
        env={**ENVIRONMENT, "CUES": str(study.parent), **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def stored(folder):
    try:
        return load_results(folder).finished
    except InputError:
        return 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def descendants(pid):
    children = []
    for task in Path(f"/proc/{pid}/task").glob("*"):
        with suppress(OSError):
            children += map(int, (task / "children").read_text().split())
    return [each for child in children for each in (child, *descendants(child))]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def skip_unless_possible(*command):
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError) as error:
        pytest.skip(f"this machine does not let the test make its namespaces: {error}")
