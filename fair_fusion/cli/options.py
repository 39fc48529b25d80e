"""The options that the commands share. Values stay text: the API checks them."""

from typing import Annotated, Any

import typer


def _option(panel: str, *names: str, metavar: str, help: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=help, rich_help_panel=panel, show_default=False
    )


_FAIR = "Fairness"
_FUSE = "Fusion"
_READ = "Reading"
_OUT = "Evaluation and output"
_RUN = "Resources"

Text = str | None
Texts = list[str] | None

Runs = Annotated[
    list[str],
    typer.Argument(
        metavar="RUN...",
        help="TREC, CSV, JSON or Parquet runs, compressed or not; - is standard input.",
    ),
]
Groups = Annotated[
    Text, _option(_FAIR, "--groups", metavar="FILE", help="Document labels, as shown below.")
]
GroupPattern = Annotated[
    Text,
    _option(
        _FAIR,
        "--group-pattern",
        metavar="REGEX",
        help="Take the label from the document id: the first capture group, or the whole match.",
    ),
]
Attribute = Annotated[
    Texts,
    _option(
        _FAIR, "--attribute", metavar="NAME", help="The label column. Repeat to bound several."
    ),
]
Cutoffs = Annotated[
    list[int] | None,
    _option(_FAIR, "-k", metavar="N", help="The cutoff, 10 by default. Repeat to bound several."),
]
Target = Annotated[
    Text,
    _option(
        _FAIR,
        "--target",
        metavar="NAME",
        help="Each group's share: of the query's pool (the default), of the corpus, or equal.",
    ),
]
Slack = Annotated[
    Text, _option(_FAIR, "--slack", metavar="X", help="Widen each target share by X on both sides.")
]
Slacks = Annotated[
    Texts,
    _option(
        _FAIR,
        "--slack",
        metavar="X",
        help="Widen each target share by X on both sides. Repeat it to see the trade-off.",
    ),
]
Bound = Annotated[
    Texts,
    _option(
        _FAIR,
        "--bound",
        metavar="GROUP=MIN:MAX",
        help="Shares for one group, such as FT=20%:1/2 or LA=:0.3. Repeatable. Other groups are "
        "free unless --target is given.",
    ),
]
MaxPerGroup = Annotated[
    int | None,
    _option(
        _FAIR,
        "--max-per-group",
        metavar="N",
        help="At most N of any one group in each top k. Alone, it sets no target.",
    ),
]
OnInfeasible = Annotated[
    Text,
    _option(
        _FAIR,
        "--on-infeasible",
        metavar="relax|error",
        help="Where no ranking meets the bounds: widen them by the least (the default), or exit 1.",
    ),
]
Method = Annotated[
    Text,
    _option(
        _FUSE,
        "--method",
        metavar="NAME",
        help="One of the methods below; exact by default, or learned-fair with a --model.",
    ),
]
Methods = Annotated[
    Texts,
    _option(
        _FUSE,
        "--method",
        metavar="NAME",
        help="One of the methods below. Repeatable; the first is the baseline.",
    ),
]
Inputs = Annotated[
    Texts,
    _option(
        _FUSE,
        "--inputs",
        metavar="FILE",
        help="The runs that define the pool and the cost: a file, a folder or a quoted pattern. "
        "Repeatable. By default the audited runs.",
    ),
]
Depth = Annotated[
    Text,
    _option(
        _FUSE,
        "--depth",
        metavar="N|all",
        help="Documents per query. By default as the longest input, up to 1000.",
    ),
]
Weights = Annotated[
    Text, _option(_FUSE, "--weights", metavar="2,1,1", help="One weight per input.")
]
Norm = Annotated[
    Text,
    _option(
        _FUSE,
        "--norm",
        metavar="NAME",
        help="How combsum and combmnz scale scores: minmax (the default), zscore or none.",
    ),
]
RrfK = Annotated[
    Text, _option(_FUSE, "--rrf-k", metavar="N", help="The constant of rrf, 60 by default.")
]
Model = Annotated[
    Text, _option(_FUSE, "--model", metavar="FILE", help="Rank with a model from `learn`.")
]
Order = Annotated[
    Text,
    _option(
        _READ,
        "--order",
        metavar="NAME",
        help="What orders a run, if that is unclear: score, rank or distance. One for all, or one "
        "per run, such as distance,score.",
    ),
]
Columns = Annotated[
    Texts,
    _option(
        _READ,
        "--columns",
        metavar="ROLE=NAME",
        help="Further names for columns, such as query=shopper,doc=sku,score=p. "
        "The other roles are rank and grade.",
    ),
]
MultiLabel = Annotated[
    Text,
    _option(
        _READ,
        "--multi-label",
        metavar="SEP",
        help="What separates the groups in a label. A document may then have several rows too.",
    ),
]
Qrels = Annotated[Text, _option(_OUT, "--qrels", metavar="FILE", help="Relevance judgements.")]
Measures = Annotated[
    Texts,
    _option(
        _OUT,
        "-m",
        "--measures",
        "--measure",
        metavar="MEASURE",
        help="An ir-measures measure, or AWRF@k, NDKL@k, Fair@k or Footrule. Repeatable. With "
        "--qrels the default is nDCG@10, P@10, AP and RR.",
    ),
]
Output = Annotated[
    str,
    _option(
        _OUT,
        "-o",
        "--output",
        metavar="FILE",
        help="The fused run: TREC text, .json or .parquet; .gz compresses. By default "
        "standard output.",
    ),
]
ModelOutput = Annotated[
    str,
    _option(_OUT, "-o", "--output", metavar="FILE", help="The model. By default standard output."),
]
Tag = Annotated[Text, _option(_OUT, "--tag", metavar="TEXT", help="The run's last column.")]
Report = Annotated[
    Texts,
    _option(
        _OUT,
        "--report",
        metavar="FILE",
        help="Per-query report: .json, .csv, .tsv or .html. Repeatable.",
    ),
]
ComparisonReport = Annotated[
    Texts,
    _option(
        _OUT,
        "--report",
        metavar="FILE",
        help="The table as .json, .csv or .tsv, or as .html with plots. Repeatable.",
    ),
]
Format = Annotated[
    str, _option(_OUT, "--format", metavar="NAME", help="table, markdown, latex, csv or json.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit 1 if any query is unfair.", rich_help_panel=_OUT)
]
Jobs = Annotated[
    int | None,
    _option(
        _RUN,
        "--jobs",
        metavar="N",
        help="Processes. By default all cores, if the work repays them.",
    ),
]
Scheduler = Annotated[
    Text, _option(_RUN, "--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
]
Solver = Annotated[
    Text,
    _option(_RUN, "--solver", metavar="cbc|highs", help="For linear programs; cbc by default."),
]
TimeLimit = Annotated[
    float | None,
    _option(
        _RUN,
        "--time-limit",
        metavar="SECONDS",
        help="Per query, for exact and ilp. A stop returns a fair ranking, marked as unproven.",
    ),
]
