"""No method is taken at its word."""

from dataclasses import replace

import numpy as np
import pytest

import fair_fusion as ff
from fair_fusion.methods import METHODS, Method
from fair_fusion.optimize.problem import Solution


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        (Solution(np.array([0, 2, 2])), "did not rank 3 different documents"),
        (Solution(np.array([0, 2])), "did not rank 3 different documents"),
        (Solution(np.array([0, 1, 2])), "outside the bounds"),
        (Solution(np.array([0, 2, 1]), lower_bound=3), "above its own cost"),
    ],
)
def test_a_wrong_solution_is_caught(monkeypatch, solution, message):
    monkeypatch.setitem(METHODS, "bfi", replace(METHODS["bfi"], function=lambda problem: solution))
    labels = {"a": "x", "b": "x", "c": "y"}
    with pytest.raises(ff.FairFusionError, match=f"{message}.*fault in fair-fusion"):
        ff.aggregate([list("abc")], groups=labels, k=2, target="equal", method="bfi")


def test_rankings_made_for_a_whole_batch_are_checked_too(monkeypatch):
    def unchanged(batch, solutions):
        return np.ones(len(batch.depths), bool)

    monkeypatch.setattr(Method, "load_at_once", lambda method: unchanged)
    labels = {"a": "x", "b": "x", "c": "y"}
    with pytest.raises(ff.SolverError, match=r"query q: .* outside the bounds"):
        ff.fuse([{"q": list("abc")}], groups=labels, k=2, target="equal")
