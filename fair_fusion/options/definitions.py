"""Every option, once: its name, type, default, help and check.

The options come in sets, and each entry point takes those that apply: see `entry_points.py`.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Annotated, Any, Literal, TypedDict

from fair_fusion.options import parsing, values
from fair_fusion.options.option import Option
from fair_fusion.options.types import (
    Bounds,
    Caps,
    Columns,
    Depth,
    MethodGiven,
    Number,
    Orders,
    Path,
    Progress,
    Source,
    Table,
    WeightsGiven,
)
from fair_fusion.options.weights import parse_weights

# The headings of `--help`.
FIRST_RUN = "A first run"
FAIRNESS = "Fairness"
FUSION = "Fusion"
READING = "Reading"
OUTPUT = "Evaluation and output"
RESOURCES = "Resources"
PANELS = (FIRST_RUN, FAIRNESS, FUSION, READING, OUTPUT, RESOURCES)

SOLVERS = ("cbc", "highs")


class LabelOptions(TypedDict, total=False):
    """Which group each document is in, and each group's share."""

    groups: Annotated[
        Table | Callable[[Any], Any] | None,
        Option(
            "The documents' labels: a path, a frame, a dict such as `{doc: group}`, or a "
            "function of the id. Without labels there are no bounds.",
            metavar="FILE",
            flag_help="Each document's group, as shown below.",
            panel=FIRST_RUN,
        ),
    ]
    group_pattern: Annotated[
        str | None,
        Option(
            "A regular expression that takes the label from the document's id: its first capture "
            "group, or its whole match.",
            check=parsing.pattern,
            setting="pattern",
            metavar="REGEX",
            panel=FAIRNESS,
        ),
    ]
    attribute: Annotated[
        str | Sequence[str] | None,
        Option(
            "The label column. Give several to bound them all.",
            check=parsing.names,
            setting="attributes",
            metavar="NAME",
            flag_type=list[str],
            panel=FAIRNESS,
        ),
    ]
    target: Annotated[
        Literal["pool", "corpus", "equal", "relevant", "merit"] | Table | None,
        Option(
            'Each group\'s share: of the query\'s "pool" (the default), of the "corpus" of all '
            'labels, "equal", of the "relevant" documents, or of the pool\'s RRF scores under '
            '"merit". Or a table of shares: a path, a '
            "DataFrame or `{group: share}`.",
            check=parsing.target,
            metavar="NAME|FILE",
            flag_help="Each group's share: of the query's pool (the default), of the corpus of all "
            "labels, equal, of the relevant documents, or of the pool's RRF scores (merit). "
            "Or a file with the columns group "
            "and share.",
            panel=FAIRNESS,
        ),
    ]
    unlabelled: Annotated[
        Literal["free", "group", "spread"],
        Option(
            'Documents without a label are "free" of bounds (the default), a "group" of their own, '
            'or "spread" evenly over all the groups.',
            default="free",
            check=values.one_of("free", "group", "spread"),
            metavar="free|group|spread",
            panel=FAIRNESS,
        ),
    ]
    intersect: Annotated[
        bool,
        Option(
            "Make several attributes one, whose groups are their combinations.",
            default=False,
            check=values.parse_switch,
            metavar="",
            flag_type=bool,
            panel=FAIRNESS,
        ),
    ]
    multi_label: Annotated[
        str | None,
        Option(
            'What separates the groups in a label, such as ";". A document may then have several '
            'rows too. With "none", nothing splits a label, not even a |.',
            check=parsing.separator,
            metavar="SEP",
            panel=READING,
        ),
    ]


class LimitOptions(TypedDict, total=False):
    """Limits that need no target."""

    bound: Annotated[
        Bounds | None,
        Option(
            'Shares for single groups: `"FT=20%:50%"`, a list of such, or `{"FT": (0.2, None)}`. '
            "Other groups are then free, unless `target` is given too.",
            check=parsing.bounds,
            setting="bounds",
            metavar="GROUP=MIN:MAX",
            flag_help="Shares for one group, such as FT=20%:1/2 or LA=:0.3. Other groups are "
            "free unless --target is given.",
            flag_type=list[str],
            panel=FAIRNESS,
        ),
    ]
    max_per_group: Annotated[
        Caps | None,
        Option(
            'The most documents of any one group in each top k: `2`, or `{"seller": 2}` for one '
            "attribute's groups. Alone, it sets no target.",
            check=parsing.caps,
            metavar="N|NAME=N",
            flag_help="The most documents of any one group in each top k: 2, or seller=2 for one "
            "attribute's groups. Alone, it sets no target.",
            flag_type=list[str],
            panel=FAIRNESS,
        ),
    ]


class ScopeOptions(TypedDict, total=False):
    """Fairness over all the queries."""

    scope: Annotated[
        Literal["query", "overall", "both", "query-exposure"],
        Option(
            'Where the shares must hold: as counts in each "query" (the default), as exposure '
            '"overall" across all the queries, "both", or as exposure in each query with '
            '"query-exposure".',
            default="query",
            check=values.one_of("query", "overall", "both", "query-exposure"),
            metavar="NAME",
            panel=FIRST_RUN,
        ),
    ]
    tolerance: Annotated[
        Number,
        Option(
            "How far from its due a group's exposure may end, as a fraction of that due. 10% by "
            "default.",
            default=0.1,
            check=values.parse_share,
            metavar="X",
            panel=FAIRNESS,
        ),
    ]


class ExposureOptions(TypedDict, total=False):
    """What a position is worth."""

    attention: Annotated[
        str | Iterable[Number],
        Option(
            'What position i of the top k is worth: 1 / log2(1 + i) under "exposure" (the '
            'default), 1 under "count", P^(i - 1) under "rbp:P", or k values such as 1,0.9,0.5.',
            default="exposure",
            check=parsing.attention,
            metavar="CURVE",
            panel=FAIRNESS,
        ),
    ]


class TrafficOption(TypedDict, total=False):
    traffic: Annotated[
        Table | None,
        Option(
            "Each query's impressions, by which its exposure counts: a table of query_id and "
            "traffic, a dict or a Series. By default 1 each.",
            metavar="FILE",
            flag_help="Each query's impressions, in rows of query_id and traffic.",
            panel=FAIRNESS,
        ),
    ]


class RepeatsOption(TypedDict, total=False):
    repeats: Annotated[
        int,
        Option(
            "How many rankings to make for each query, which share its traffic. It needs the scope "
            '"overall", "both" or "query-exposure".',
            default=1,
            check=values.parse_count,
            metavar="N",
            panel=FAIRNESS,
        ),
    ]


class SlackOption(TypedDict, total=False):
    slack: Annotated[
        Number,
        Option(
            "How much to widen every target share on both sides, in each query.",
            default=0,
            check=values.parse_share,
            metavar="X",
            panel=FAIRNESS,
        ),
    ]


class RankingOptions(TypedDict, total=False):
    """How long a ranking is, and how much of it the bounds hold in."""

    k: Annotated[
        int | str | Sequence[int],
        Option(
            "The cutoff: the bounds hold in the top k, 10 by default. Give several to bound each, "
            'or a range such as "1..10".',
            default=10,
            check=parsing.cutoffs,
            setting="cutoffs",
            metavar="N",
            flags=("-k",),
            flag_type=list[str],
            panel=FIRST_RUN,
        ),
    ]
    depth: Annotated[
        Depth | None,
        Option(
            'Documents per query, or "all". By default as the longest input, up to 1000.',
            check=parsing.depth,
            metavar="N|all",
            panel=FUSION,
        ),
    ]
    input_depth: Annotated[
        int | None,
        Option(
            "Use only each input's first so many documents. The pool and its shares follow.",
            check=values.parse_count,
            metavar="N",
            panel=FUSION,
        ),
    ]


class ReadingOptions(TypedDict, total=False):
    order: Annotated[
        Orders | None,
        Option(
            'What orders a run, where that is unclear: "score", "rank" or "distance" (lowest '
            "first). One for all, a list with one per run, or a dict by name.",
            check=parsing.order,
            metavar="NAME",
            flag_help="What orders a run, if that is unclear: score, rank or distance. One for "
            "all, or one per run, such as distance,score.",
            panel=READING,
        ),
    ]
    columns: Annotated[
        Columns | None,
        Option(
            'Further names for columns, such as "query=shopper,doc=sku". The roles are '
            f"{', '.join(parsing.COLUMN_ROLES)}.",
            check=parsing.columns,
            metavar="ROLE=NAME",
            flag_type=list[str],
            panel=READING,
        ),
    ]


class WeightsOption(TypedDict, total=False):
    weights: Annotated[
        WeightsGiven | None,
        Option(
            "One number from 0 up per run: a list, or a dict or a Series by the runs' names.",
            check=parse_weights,
            metavar="2,1,1",
            flag_help="One weight per input.",
            panel=FUSION,
        ),
    ]


class MethodOption(TypedDict, total=False):
    method: Annotated[
        MethodGiven | None,
        Option(
            'By default "exact", the proven optimum, or with a model "learned-fair". '
            "`fair-fusion fuse --help` lists the others. Or a function of your own: see `scorer`.",
            metavar="NAME",
            flag_help="One of the methods below; exact by default, or learned-fair with a --model.",
            panel=FIRST_RUN,
        ),
    ]


class ScoringOptions(TypedDict, total=False):
    norm: Annotated[
        Literal["minmax", "zscore", "none"],
        Option(
            'How combsum and combmnz scale scores: "minmax" (the default), "zscore" or "none".',
            default="minmax",
            check=values.one_of("minmax", "zscore", "none"),
            metavar="NAME",
            panel=FUSION,
        ),
    ]
    balance: Annotated[
        Number,
        Option(
            "The λ of xquad and pm2, from 0 to 1. 0.5 by default.",
            default=0.5,
            check=values.parse_share,
            metavar="X",
            panel=FUSION,
        ),
    ]
    model: Annotated[
        Source,
        Option(
            'What `learn` returned, or its file. Without one, "learned" and "learned-fair" are '
            "cross-validated on the qrels.",
            metavar="FILE",
            flag_help="Rank with a model from `learn`.",
            panel=FUSION,
        ),
    ]


class SolvingOptions(TypedDict, total=False):
    on_infeasible: Annotated[
        Literal["relax", "shorten", "error"],
        Option(
            'Where no ranking meets the bounds: "relax" them by the least (the default), '
            '"shorten" the ranking rather than pass a maximum, or stop with an "error".',
            default="relax",
            check=values.one_of("relax", "shorten", "error"),
            metavar="NAME",
            panel=FAIRNESS,
        ),
    ]
    rrf_k: Annotated[
        Number,
        Option(
            "The constant of rrf and rrf-fair, 60 by default.",
            default=60,
            check=values.parse_float,
            metavar="N",
            panel=FUSION,
        ),
    ]
    solver: Annotated[
        Literal["cbc", "highs"],
        Option(
            'What solves linear programs: "cbc" (the default) or "highs". Their optima cost the '
            "same.",
            default="cbc",
            check=values.one_of(*SOLVERS),
            metavar="cbc|highs",
            panel=RESOURCES,
        ),
    ]
    time_limit: Annotated[
        float | None,
        Option(
            "Seconds of search per query. A stop returns a fair ranking, marked as unproven.",
            check=values.parse_seconds,
            metavar="SECONDS",
            flag_type=float,
            panel=RESOURCES,
        ),
    ]


class ResourceOptions(TypedDict, total=False):
    """Where the work runs. These never change a result."""

    jobs: Annotated[
        int | None,
        Option(
            "How many processes to use. By default every core, if the work repays them.",
            check=parsing.jobs,
            metavar="N",
            flag_type=int,
            panel=RESOURCES,
        ),
    ]
    scheduler: Annotated[
        str | None,
        Option("The address of a Dask scheduler to work on.", metavar="ADDRESS", panel=RESOURCES),
    ]
    progress: Annotated[
        Progress | None, Option("Called with the number of queries done, and their total.")
    ]


class HitOptions(TypedDict, total=False):
    """How to take a request's hits apart."""

    key: Annotated[
        Callable[[Any], Any] | None,
        Option("A function from an item to its id. Ids are matched by their text."),
    ]
    score: Annotated[
        Callable[[Any], Any] | None,
        Option("A function from an item to its score. Scores then order each list."),
    ]


class StateOption(TypedDict, total=False):
    state: Annotated[
        Source,
        Option(
            "Totals and prices to go on from: what `state()` gave, or its file. Or a `Fusion` with "
            "the same options, for its prices, or the file of a `Fuser` that version 0.3.0 pickled."
        ),
    ]


class MeasuresOption(TypedDict, total=False):
    measures: Annotated[
        str | Hashable | Iterable[Hashable] | None,
        Option(
            "ir-measures measures or their names. With qrels the default is nDCG@10, P@10, AP "
            "and RR.",
            metavar="MEASURE",
            flag_help="An ir-measures measure, or one of fairness such as AWRF@10. With --qrels "
            "the default is nDCG@10, P@10, AP and RR.",
            flags=("-m", "--measures", "--measure"),
            flag_type=list[str],
            panel=OUTPUT,
        ),
    ]


class ReportOptions(MeasuresOption, total=False):
    qrels: Annotated[
        Table | None,
        Option(
            "Relevance judgements, in any form that a run can have.",
            metavar="FILE",
            flag_help="Relevance judgements, to measure what the bounds cost.",
            panel=FIRST_RUN,
        ),
    ]
    report: Annotated[
        Path | Sequence[Path] | None,
        Option(
            "Where to write a report: .html, .json, .csv or .tsv.",
            metavar="FILE",
            flag_type=list[str],
            panel=FIRST_RUN,
        ),
    ]


class OutputOption(TypedDict, total=False):
    output: Annotated[
        Path | None,
        Option(
            "Where to write the run: TREC text, unless the name ends in .json or .parquet. It "
            "and each report are checked before any solving.",
            metavar="FILE",
            flag_help="The fused run: TREC text, .json or .parquet; .gz compresses. By default "
            "standard output.",
            flags=("-o", "--output"),
            panel=FIRST_RUN,
        ),
    ]


class FuseOnlyOptions(TypedDict, total=False):
    rerank: Annotated[
        Table | None,
        Option(
            "A run to make fair against the inputs' pool, in place of a method.",
            metavar="FILE",
            panel=FUSION,
        ),
    ]
    settings: Annotated[
        Path | None,
        Option(
            "A JSON report, to make its run again from the same files. Further options override.",
            metavar="FILE",
            panel=FUSION,
        ),
    ]
    tag: Annotated[
        str,
        Option(
            "The last column of the written run.",
            default="fair-fusion",
            metavar="TEXT",
            panel=OUTPUT,
        ),
    ]


class InputsOption(TypedDict, total=False):
    inputs: Annotated[
        Table | None,
        Option(
            "The runs that define each query's pool and the footrule cost: files, folders or "
            "quoted patterns. Without any, the audited runs do.",
            metavar="FILE",
            flag_type=list[str],
            panel=FIRST_RUN,
        ),
    ]


class SeveralOptions(TypedDict, total=False):
    """What a comparison takes several of, where a fusion takes one."""

    method: Annotated[
        MethodGiven | Sequence[MethodGiven] | None,
        Option(
            "The methods. By default exact, approx, bfi, kt, rrf-fair "
            "and rrf, less those that cannot take the bounds, and with a model also learned-fair "
            "and learned.",
            metavar="NAME",
            flag_type=list[str],
            panel=FIRST_RUN,
        ),
    ]
    slack: Annotated[
        Number | Sequence[Number],
        Option(
            "How much to widen every target share on both sides. Several give a row each.",
            default=0,
            metavar="X",
            flag_type=list[str],
            panel=FAIRNESS,
        ),
    ]
    scope: Annotated[
        str | Sequence[str],
        Option(
            "Where the shares must hold, as in `fuse`. Several give a row each.",
            default="query",
            metavar="NAME",
            flag_type=list[str],
            panel=FIRST_RUN,
        ),
    ]
    tolerance: Annotated[
        Number | Sequence[Number],
        Option(
            "How far from its due a group may end overall, 10% by default. Several give a row "
            "each.",
            default=0.1,
            metavar="X",
            flag_type=list[str],
            panel=FAIRNESS,
        ),
    ]
    rerank: Annotated[
        Table | None,
        Option(
            "Runs to make fair against the inputs' pool, with a row each.",
            metavar="FILE",
            flag_type=list[str],
            panel=FUSION,
        ),
    ]
    baseline: Annotated[
        str | None,
        Option(
            "The method, row or input that the others are tested against. By default the first "
            "method.",
            metavar="NAME",
            panel=OUTPUT,
        ),
    ]
    test: Annotated[
        Literal["t", "randomization"],
        Option(
            'The paired test: "t" (the default) or "randomization".',
            default="t",
            metavar="t|randomization",
            panel=OUTPUT,
        ),
    ]
