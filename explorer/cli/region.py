"""Compute a confidence region, or test one parameter value, from a data file."""

import argparse
import re
from collections.abc import Callable

from explorer._errors import InputError
from explorer.models import shorthand

METHODS = (
    *("robust", "robust-exact", "two-sided", "two-sided-exact"),
    *("moment-selection", "andrews-barwick", "transport", "universal"),
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "example: incomplete-explorer region markets.csv --model entry --outcomes north,south "
        "--fix beta1=0,beta2=0,rho=0"
    )
    # Older Pythons take the -9,999 of --missing -9,999 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument("file", help="CSV, TSV, Excel or Stata .dta, a row a market; - for stdin")
    _add_data_options(parser.add_argument_group("columns, by name or by position from 1"))
    _add_model_options(parser.add_argument_group("model (a * in a NAME stands for any text)"))

    add = parser.add_argument_group("inference").add_argument
    add("--method", choices=METHODS, default="robust", help="default: robust; two-sided is tighter")
    add("--alpha", type=float, default=0.05, help="default: 0.05")
    add("--events", choices=("core", "singletons", "all"), help="default: core")
    add("--seed", type=int, default=0, help="for transport and universal; default: 0")
    add("--resolution", type=int, default=200, help="points an axis; default: 200")

    _add_counterfactual_options(parser.add_argument_group("bounds on a probability"))

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of text")
    add("--plot", metavar="FILE.html", help="also save the plots as a page that works offline")
    add(
        "--table",
        metavar="FORMAT|FILE",
        help="print a results table as latex, markdown or csv; or also save a .tex, .md or .csv",
    )

    add = parser.add_argument_group("reading the file (inferred unless given)").add_argument
    add("--header", action=argparse.BooleanOptionalAction, help="whether it has a header")
    add("--sheet", help="the workbook's sheet")
    add("--encoding", help="such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")


def _add_data_options(group: argparse._ArgumentGroup) -> None:
    def add(name: str, text: str, action: str = "extend", required: bool = False) -> None:
        group.add_argument(
            name,
            type=shorthand.items,
            action=action,
            default=[],
            required=required,
            metavar="A,B",
            help=text,
        )

    add(
        "--outcomes",
        "0/1 columns, one for each firm; or one that counts the entrants",
        required=True,
    )
    add("--covariates", "columns in every firm's profit")
    add("--firm-covariates", "one column for each firm, in its profit alone; repeatable", "append")
    add("--stored", "Stata columns to read by their numbers, not their value labels")
    add("--names", "a name for each of the file's columns")
    group.add_argument(
        "--split",
        type=_usage(_split_rules),
        metavar="RULE",
        help="median, a number of groups, quantiles such as 0.25:0.75, continuous; "
        "or COLUMN=RULE,...",
    )
    for name, parse, form, text in (
        ("--groups", int, "N", "keep continuous covariates, and pool similar rows in N groups"),
        ("--counts", str, "COLUMN", "how many markets each row stands for"),
        ("--clusters", str, "COLUMN", "shocks may be dependent within its values"),
        ("--missing", _usage(shorthand.codes), "CODES", "no answer: -9,999 or COLUMN=-9:999,..."),
    ):
        group.add_argument(name, type=parse, metavar=form, help=text)


def _add_model_options(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--model", choices=("entry", "binary", "jovanovic"), default="entry", help="default: entry")
    add("--concept", choices=("pure", "level1"), default="pure", help="default: pure")
    add("--draws", type=int, metavar="N", help="shocks behind the beliefs of three or more firms")
    add(
        "--observed",
        choices=("entry", "count"),
        default="entry",
        help="which firms entered (the default), or only how many",
    )
    add("--players", type=int, metavar="N", help="firms behind one column of counts; default: 2")
    for name, parse, form, text in (
        ("--tie", shorthand.ties, "NAME=A:B,...", "make parameters equal; or just delta*"),
        ("--fix", shorthand.assignments, "NAME=VALUE,...", "hold parameters at known values"),
        ("--bound", shorthand.ranges, "NAME=LOW:HIGH,...", "where to search"),
        ("--theta", shorthand.assignments, "NAME=VALUE,...", "test this value; find no region"),
    ):
        add(name, type=_usage(parse), action="extend", default=[], metavar=form, help=text)


def _add_counterfactual_options(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add(
        "--counterfactual",
        metavar="EVENT",
        help='served, "firm 1 enters" and so on, or outcomes such as 10,11',
    )
    add(
        "--at",
        type=_usage(shorthand.sweeps),
        action="extend",
        default=[],
        metavar="NAME=VALUE,...",
        help="covariates; one may vary, as NAME=LOW:HIGH or just NAME; default: their medians",
    )
    add("--without", type=int, metavar="FIRM", help="the number of a firm to take out")


def _split_rules(text: str) -> object:
    """One rule for all covariates, or `column=rule,…`. Colons join quantiles."""
    if "=" in text:
        return {name: _split_rules(rule) for name, rule in shorthand.pairs(text, "COLUMN=RULE")}
    if text.isdecimal():
        return int(text)
    return text if text.isalpha() else [shorthand.decimal(part) for part in re.split("[:,]", text)]


def _usage(parse: Callable[[str], object]) -> Callable[[str], object]:
    """argparse replaces the message of any error but its own."""

    def parse_option(text: str) -> object:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse_option


def run(options: argparse.Namespace) -> None:
    from explorer.cli.analysis import analyse

    analyse(options)
