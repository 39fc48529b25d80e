"""A `Fuser` under what its host does: interrupts, forks, closed descriptors, and a long life."""

import linecache
import pickle
import random
import subprocess
import sys
from itertools import count

import pytest

import fair_fusion as ff
from fair_fusion.serving import controller


def tags_of(doc):
    return [f"t{number}" for number in random.Random(doc).sample(range(60), 5)]


def request(rng, size=12):
    return [[f"d{rng.randrange(10**6)}" for _ in range(size)]]


def interrupted(call, line):
    """Whether the call got to that line of the code that keeps a Fuser's totals and prices."""
    lines = count(1)

    def trace(frame, event, _):
        module = frame.f_globals["__name__"].rpartition(".")[2]
        if module not in ("controller", "refresh", "totals", "price_update"):
            return None
        # A signal is never handled between a block's end and the release of its lock.
        if event == "line" and next(lines) >= line and not _is_at_with(frame):
            raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def _is_at_with(frame):
    return "with " in linecache.getline(frame.f_code.co_filename, frame.f_lineno)


def test_an_interrupt_at_any_line_loses_that_request_alone(monkeypatch):
    monkeypatch.setattr(controller, "SAMPLE_SIZE", 20)  # so that a refresh drops a block too
    rng = random.Random(0)
    fuser = ff.Fuser(method="rrf-fair", groups=lambda doc: doc[-2:], k=2, scope="overall")
    for _ in range(39):
        fuser(request(rng, 3))
    before_refresh = pickle.dumps(fuser._controller)
    for line in count(1, 7):
        fuser._controller = pickle.loads(before_refresh)
        if not interrupted(lambda: fuser([["new", "d11", "d12"]]), line):
            break
        for _ in range(2):
            fuser(request(rng, 3))
        state = fuser.state()
        assert state["requests"] in (41, 42)
        for total in ("due", "received"):
            counted = sum(group[total] for group in state["groups"])
            assert counted == pytest.approx(state["requests"] * 1.63093)
        assert len({group["group"] for group in state["groups"]}) == len(state["groups"])
    assert line > 300


def test_it_keeps_only_the_kinds_of_its_sample(monkeypatch):
    monkeypatch.setattr(controller, "SAMPLE_SIZE", 40)
    monkeypatch.setattr(controller, "INTERVAL", 20)
    rng = random.Random(0)
    fuser = ff.Fuser(method="rrf-fair", groups=tags_of, k=3, scope="overall")
    sizes = []
    for _ in range(3):
        for _ in range(100):
            fuser(request(rng))
        sizes.append(len(pickle.dumps(fuser)))
    assert sizes[2] < 1.1 * sizes[0]
    assert any(group["price"] for group in fuser.overall["groups"])


def test_forgetting_kinds_leaves_each_candidate_its_groups(monkeypatch):
    monkeypatch.setattr(controller, "SAMPLE_SIZE", 20)
    rng = random.Random(0)
    fuser = ff.Fuser(method="rrf-fair", groups=tags_of, k=3, scope="overall")
    for _ in range(40):
        fuser(last := request(rng))
    kept = fuser._controller
    names = [group.name for group in kept.snapshot().groups]
    best = list(kept._kinds)[kept._sample[-1].table.kinds[-1, 0]]
    assert sorted(names[place] for place, _ in best) == sorted(tags_of(last[0][0]))


def run(code):
    head = "import os, signal, threading, fair_fusion as ff\ndocs = list(map(str, range(20)))\n"
    done = subprocess.run([sys.executable, "-c", head + code], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_child_gets_new_locks():
    run("""
from fair_fusion.fairness.targets import Targets
fuser = ff.Fuser(method="rrf-fair", groups=lambda doc: doc[-1], scope="overall")
held = threading.Event()
def hold():
    with fuser._controller._lock, fuser._label_check._lock, Targets.overall_rule.lock:
        held.set()
        threading.Event().wait()
threading.Thread(target=hold, daemon=True).start()
held.wait()
if os.fork() == 0:
    signal.alarm(30)
    fuser([docs])
    os._exit(0)
assert os.wait()[1] == 0
""")


def test_a_default_fuser_touches_no_descriptor_and_a_batch_can_do_without_them():
    run("""
from fair_fusion.optimize import highs
options = dict(method="rrf-fair", k=5, scope="query-exposure", groups=lambda doc: int(doc) // 7)
programs, solve, dup2 = [], highs.solve, os.dup2
highs.solve = lambda program: programs.append(program) or solve(program)
os.dup2 = None
ff.Fuser(**options)([docs])
assert any(program.integer for program in programs)
os.dup2 = dup2
os.close(0); os.close(1)
ff.fuse({"q": docs}, **options)
""")
