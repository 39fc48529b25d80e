"""What an option's field holds, and how to read the options of a dataclass."""

import ast
import inspect
import sys
from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from dataclasses import field, fields, is_dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args, get_origin

from fair_fusion.errors import option as spelt
from fair_fusion.options.values import parse_choice

# The headings of `--help`.
FIRST_RUN = "A first run"
FAIRNESS = "Fairness"
FUSION = "Fusion"
READING = "Reading"
OUTPUT = "Evaluation and output"
RESOURCES = "Resources"
PANELS = (FIRST_RUN, FAIRNESS, FUSION, READING, OUTPUT, RESOURCES)

# The functions and classes that take options.
REPORTING = frozenset({"fuse", "audit", "compare"})
SERVING = frozenset({"Fuser", "aggregate"})
EVERY_VERB = REPORTING | SERVING | {"learn", "FairFusion"}
SOLVING = EVERY_VERB - {"audit"}
FUSING = SOLVING - {"learn"}


class Flag(NamedTuple):
    """An option on the command line.

    Attributes:
        panel: The heading that it stands under in `--help`.
        metavar: What stands for its value there.
        type: What the value is parsed as. A list is a flag that can be repeated.
        names: If they are not the keyword with dashes.
    """

    panel: str
    metavar: str = ""
    type: Any = str
    names: tuple[str, ...] = ()
    help: str = ""


class Option(NamedTuple):
    """`define` takes the first seven. The others come from the field.

    Attributes:
        check: From the option as the caller spells it, and a value, to that value checked. A field
            that is a `Literal` needs none.
        default: As a caller would give it.
        keyword: If it is not the field's name.
        accepts: The type that a caller gives, if it is not the field's.
        verbs: The functions and classes that take it.
        is_swept: Whether `compare` takes several, and gives each a row.
        help: The field's docstring. Its first line is all that the flag's help has.
    """

    flag: Flag | None = None
    check: Callable[[str, Any], Any] | None = None
    default: Any = None
    keyword: str = ""
    accepts: Any = None
    verbs: Collection[str] = EVERY_VERB
    is_swept: bool = False
    field: str = ""
    help: str = ""


def define(*first: Any, unset: Any = None, **more: Any) -> Any:
    """The field of an `Option`. It holds `unset` if there is neither a value nor a default."""
    return field(default=unset, metadata={"option": Option(*first, **more)})


@cache
def definitions(options: type) -> dict[str, Option]:
    """By keyword."""
    docstrings = ChainMap(*map(_docstrings, filter(is_dataclass, options.__mro__)))
    found = {}
    for each in fields(options):
        if (option := each.metadata.get("option")) is None:
            continue
        text = docstrings.get(each.name, "")
        option = option._replace(field=each.name, help=" ".join(text.split()))
        option = option._replace(accepts=option.accepts or each.type)
        if get_origin(each.type) is Literal:
            option = option._replace(check=partial(parse_choice, choices=get_args(each.type)))
        if option.flag is not None:
            flag_help = text.partition("\n")[0].replace('"', "")
            option = option._replace(flag=option.flag._replace(help=flag_help))
        found[option.keyword or each.name] = option
    return found


def checked(options: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the fields. None means not given, and other keywords are passed over."""
    values = {}
    for keyword, option in definitions(options).items():
        value = option.default if keywords.get(keyword) is None else keywords[keyword]
        if value is not None:
            values[option.field] = option.check(spelt(keyword), value) if option.check else value
    return values


@cache
def _docstrings(options: type) -> dict[str, str]:
    """Of a class's own fields. They exist only in the source, which a frozen program lacks."""
    try:
        module = ast.parse(inspect.getsource(sys.modules[options.__module__]))
    except OSError:
        return {}
    (body,) = (each.body for each in module.body if isinstance(each, ast.ClassDef))
    return {
        ast.unparse(line.target): inspect.cleandoc(ast.literal_eval(next_line.value))
        for line, next_line in pairwise(body)
        if isinstance(line, ast.AnnAssign) and isinstance(next_line, ast.Expr)
    }
