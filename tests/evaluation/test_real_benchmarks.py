"""The values and optima that were worked out, without this code, on the tracks' kinds of data."""

import gzip

import ir_measures
import pytest

import fair_fusion as ff
from fair_fusion import measures
from tests.conftest import SHARED, load, needs_shared

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::fair_fusion.FairFusionWarning")]
EXPECTED = {"measures": [], "optima": []}
if SHARED.is_dir():
    EXPECTED = load(SHARED / "expected/benchmarks.json")
every_measure = pytest.mark.parametrize(
    "case", EXPECTED["measures"], ids=lambda case: f"{case['run']}-{case['measure']}"
)


def files_of(case):
    folder = SHARED / "data" / case["collection"]
    options = dict(case["options"])
    if options.get("target", "").endswith(".tsv"):
        options["target"] = str(folder / options["target"])
    if "inputs" in options:
        options["inputs"] = [folder / f"runs/{name}.gz" for name in options["inputs"]]
    return folder, folder / f"runs/{case['run']}.gz", options


@every_measure
def test_a_measure_from_python(case):
    folder, run, options = files_of(case)
    measure = getattr(measures, case["measure"])(groups=folder / "groups.tsv.gz", **options)
    if case["cutoff"]:
        measure @= case["cutoff"]
    with gzip.open(folder / "qrels.gz", "rt") as qrels, gzip.open(run, "rt") as lines:
        found = measure.iter_calc(
            ir_measures.read_trec_qrels(qrels), ir_measures.read_trec_run(lines)
        )
        values = {metric.query_id: metric.value for metric in found}
    assert values == pytest.approx(case["values"], abs=1e-4)


@every_measure
def test_a_measure_by_name(case, cli):
    folder, run, options = files_of(case)
    own = ",".join(
        f"{name}={options.pop(name)!r}" for name in ("group", "divergence") if name in options
    )
    name = f"{case['measure']}({own})" + (f"@{case['cutoff']}" if case["cutoff"] else "")
    flags = ["--intersect"] if options.pop("intersect", False) else []
    for option, values in options.items():
        for value in values if isinstance(values, list) else [values]:
            flags += [f"--{option}", value]
    files = ["--groups", folder / "groups.tsv.gz", "--qrels", folder / "qrels.gz"]
    done = cli("audit", run, *files, *flags, "-m", name, "--report", "r.json")
    assert done.status == 0, done.err
    queries = load("r.json")["queries"]
    values = {each["query_id"]: value for each in queries for value in each["measures"].values()}
    assert values == pytest.approx(case["values"], abs=1e-4)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("case", EXPECTED["optima"], ids=lambda case: case["collection"])
def test_the_optima(case, solver):
    folder = SHARED / "data" / case["collection"]
    result = ff.fuse(
        [folder / f"runs/{name}.gz" for name in case["runs"]],
        groups=folder / "groups.tsv.gz",
        attribute=case["attributes"],
        target=folder / case["target"] if case["target"].endswith(".tsv") else case["target"],
        solver=solver,
        **{name: case[name] for name in ("k", "depth", "unlabelled")},
    )
    for query in result.queries.itertuples():
        optimum = case["optimum"][query.query_id]
        assert (query.fair, query.relaxed) == (optimum is not None, optimum is None)
        assert query.optimal
        assert optimum in (None, query.footrule)
