import subprocess
import sys

from tests.report.stores import PENDING, Run, instance

# Runs the command, and fails if it loaded the kernels' compiler: a report needs the store alone.
MAIN = """
import sys
from ed_deap.cli.app import main
try:
    main()
finally:
    assert "numba" not in sys.modules
"""


def report(*arguments):
    command = [sys.executable, "-c", MAIN, "report", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_report_prints_the_summary_and_writes_the_page_with_the_options_given(tmp_path):
    Run(tmp_path).add("a", [1200, 1300, PENDING], instance()).write()
    done = report(tmp_path, "--set", "sections=0", "--set", "targets={ two = 1250 }")
    assert done.returncode == 0, done.stderr
    assert "hit at 1,250.000" in done.stdout and "unfinished" in done.stdout
    assert str(tmp_path / "report.html") in done.stderr
    assert [path.name for path in tmp_path.glob("figures/*.png")] == ["convergence.png"]


def test_a_folder_without_results_is_bad_input(tmp_path):
    done = report(tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "holds no results.sqlite" in done.stderr and "Traceback" not in done.stderr
