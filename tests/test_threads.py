"""Working ahead changes no result, and holds little."""

import subprocess
import sys
from itertools import count

import pytest

from fair_fusion.threads import prefetched
from tests.conftest import RUNS


@pytest.mark.parametrize("items", ["", "a", "ab", "abcdef"])
def test_each_item_comes_with_its_own_result(items):
    assert list(prefetched(str.upper, items)) == [(item, item.upper()) for item in items]


def test_only_one_further_item_is_drawn():
    numbers = count()
    assert next(prefetched(str, numbers)) == (0, "0")
    assert next(numbers) == 2


def test_an_error_reaches_the_caller_in_its_turn():
    results = prefetched(int, ["1", "x", "3"])
    assert next(results) == ("1", 1)
    with pytest.raises(ValueError, match="'x'"):
        next(results)


def test_a_thread_can_read_after_the_main_one_has_ended():
    script = """
import sys, threading
from fair_fusion import fuse
def later():
    threading.main_thread().join()
    print(fuse(sys.argv[1:], method="rrf").summary["queries"])
threading.Thread(target=later).start()
"""
    done = subprocess.run([sys.executable, "-c", script, *RUNS], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("20\n", "")
