"""What every back end must do, against brute force."""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fair_fusion.optimize import backends
from fair_fusion.optimize.program import Entries, Program, round_up
from tests.conftest import COMMAND, GROUPS, ROOT, RUNS, SOLVERS, load

EVERY_SOLVER = pytest.mark.parametrize("solver", SOLVERS)


def random_program(seed, size=7, rows=5):
    """With equations, ranges, rows of one side, negative entries and an empty row."""
    rng = np.random.default_rng(seed)
    matrix = rng.choice([0, 0, 1, 1, -1], (rows, size))
    matrix[0] = 0
    upper = rng.integers(1, 3, size)
    feasible = matrix @ rng.integers(0, upper + 1)
    low = feasible - rng.choice([0, 1, 9], rows)
    high = feasible + rng.choice([0, 0, 1], rows)
    costs = rng.integers(-20, 20, size)
    rows, columns = rng.permutation(np.argwhere(matrix)).T
    return Program(costs, Entries(rows, columns, matrix[rows, columns]), low, high, upper)


def dense(program):
    matrix = np.zeros((len(program.low), len(program.costs)), int)
    matrix[program.matrix.rows, program.matrix.columns] = program.matrix.values
    return matrix


def assert_feasible(program, x):
    assert (x >= -1e-6).all()
    assert (x <= program.upper + 1e-6).all()
    assert (dense(program) @ x >= program.low - 1e-6).all()
    assert (dense(program) @ x <= program.high + 1e-6).all()


@EVERY_SOLVER
@pytest.mark.parametrize("seed", range(25))
def test_conformance(solver, seed, capfd):
    program = random_program(seed)
    points = np.array(list(product(*(range(most + 1) for most in program.upper))))
    values = points @ dense(program).T
    optimum = (points @ program.costs)[
        ((values >= program.low) & (values <= program.high)).all(1)
    ].min()

    whole = backends.solve(replace(program, integer=True), solver)
    assert_feasible(program, whole.x)
    assert whole.whole() @ program.costs == round_up(whole.lower_bound) == optimum

    linear = backends.solve(program, solver)
    assert_feasible(program, linear.x)
    assert linear.x @ program.costs == pytest.approx(linear.lower_bound)
    # The duals prove that optimum: with the rows priced in, nothing is cheaper.
    reduced = program.costs - linear.duals @ dense(program)
    sides = np.where(linear.duals > 0, program.low, program.high)
    dual_value = linear.duals @ sides + np.minimum(reduced, 0) @ program.upper
    assert dual_value == pytest.approx(linear.lower_bound)
    assert capfd.readouterr() == ("", "")


@EVERY_SOLVER
@pytest.mark.parametrize("limit", [{"nodes": 1}, {"seconds": 1e-9}])
def test_a_stop_claims_nothing_false(solver, limit):
    program = replace(random_program(0, size=40, rows=16), integer=True)
    optimum = backends.solve(program, solver).lower_bound
    stopped = backends.solve(replace(program, **limit), solver)
    assert stopped.lower_bound <= optimum + 1e-6
    if stopped.x is not None:
        assert_feasible(program, stopped.x)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_highs_stands_in_where_mip_does_not_load(jobs, tmp_path):
    (tmp_path / "mip.py").write_text("raise OSError('no such library')")
    options = ["--groups", GROUPS, "--method", "topk", "--jobs", jobs, "-o", os.devnull]
    done = subprocess.run(
        [*COMMAND, "fuse", *RUNS, *options, "--report", tmp_path / "r.json"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, f"warning: {backends.NO_CBC}\n")
    assert load(tmp_path / "r.json")["summary"]["optimal_queries"] == 20


def test_freeing_a_model_while_cffi_looks_a_function_up_does_not_hang():
    script = """
from tests.optimize.test_backends import backends, random_program
import gc
gc.disable()
backends.solve(random_program(0), "cbc")
import mip.cbc
with mip.cbc.ffi._lock:
    assert gc.collect()
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT, timeout=60)


def test_exact_with_cbc_does_without_the_slow_imports():
    script = """
import sys
import fair_fusion as ff
ff.fuse(sys.argv[2:], groups=sys.argv[1], jobs=1)
print(*(name in sys.modules for name in ("mip", "scipy.sparse", "scipy.optimize", "pandas")))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, GROUPS, *RUNS], check=True, capture_output=True, text=True
    )
    assert done.stdout == "True False False False\n"
