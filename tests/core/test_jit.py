import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ed_deap.core import jit_cache

KERNELS = """
from constants import SCALE
from ed_deap.core.jit import kernel

@kernel
def inner(x):
    return SCALE * x

@kernel
def outer(x):
    return inner(x) + 1
"""


def python(code, folder, **environment):
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_constant_changed_in_a_file_without_kernels_is_compiled_anew(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    found = []
    for constants in ("SCALE = 2", "SCALE = 2\nUNUSED = 1", "SCALE = 3"):
        (tmp_path / "constants.py").write_text(constants)
        found.append(python("from kernels import *; print(outer(10), len(outer.stats.cache_hits))", tmp_path))
    assert found == [["21", "0"], ["21", "1"], ["31", "0"]]


def digest(source, **values):
    exec(source, values)
    return jit_cache.compiled_digest(numba.njit(values["f"]))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (1, 1.0),
        ((1, 2), (1, 3)),
        (np.arange(5000), np.where(np.arange(5000) == 2500, 0, np.arange(5000))),
        (NamedTuple("T", [("a", int), ("b", int)]), NamedTuple("T", [("b", int), ("a", int)])),
        (numba.njit(lambda: 1), numba.njit(lambda: 2)),
        (numba.njit(lambda: 1), numba.njit(fastmath=True)(lambda: 1)),
    ],
    ids=["type", "tuple", "array", "fields", "callee", "options"],
)
def test_the_key_follows_every_sort_of_value_that_a_kernel_reads(first, second):
    source = "def f(): return [value for _ in range(1)]"
    assert digest(source, value=first) == digest(source, value=first) != digest(source, value=second)


def test_numbas_ordinary_cache_serves_where_ours_does_not_fit(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "constants.py").write_text("SCALE = 2")
    code = (
        "from ed_deap.core import jit_cache; jit_cache._PRIVATE_METHODS = ('_gone',)\n"
        "from kernels import *; print(outer(10), len(outer.stats.cache_hits), type(outer._cache).__name__)"
    )
    assert [python(code, tmp_path) for _ in "12"] == [["21", hits, "FunctionCache"] for hits in "01"]


def test_exact_and_memetic_run_without_the_compiler(tmp_path):
    code = (
        "import ed_deap\nfor a in 'exact', 'memetic':\n"
        "    print(ed_deap.solve('walters_sheble_3', a, seed=1, generations=1).cost)"
    )
    costs = python(code, tmp_path, NUMBA_DISABLE_JIT="1")
    assert list(map(float, costs)) == pytest.approx([8234.07] * 2, abs=0.01)
