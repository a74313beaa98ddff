"""Projections as a table to paste into a paper. Whatever a user has named stays text."""

import csv
import io
import re
from collections.abc import Callable, Mapping

from explorer._checks import one_of, whole_number
from explorer._errors import InputError
from explorer.inference.regions import sentences
from explorer.inference.regions.region import Region

CUT, UNSETTLED = "†", "‡"
_FOOTNOTES = {
    CUT: "The box in which θ was searched cuts this end off.",
    UNSETTLED: "The search had not converged, so this interval may be too short.",
}
_TEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "–": "--",
    "α": r"$\alpha$",
    "θ": r"$\theta$",
    "Γ": r"$\Gamma$",
    CUT: r"$^\dagger$",
    UNSETTLED: r"$^\ddagger$",
}

Rows = list[list[str]]


def results_table(
    regions: Region | Mapping[str, Region], format: str = "markdown", *, digits: int = 3
) -> str:
    """The projections of one or several regions, with the method, n, α and the fit p-value.

    An end that the box cut off is marked †, and an interval whose search had not converged ‡.

    Parameters
    ----------
    regions
        A region, or a column's heading for each of several.
    format
        "markdown", "latex" (which needs no package) or "csv" (a row for each interval, unrounded).
    digits
        Significant digits; more where an interval is narrow beside its size.

    Returns
    -------
    str

    Examples
    --------
    >>> import explorer as ex
    >>> region = ex.confidence_region(ex.JovanovicGame(), ex.Sample.from_counts({0: 70, 1: 30}))
    >>> print(ex.results_table(region))
    |  | Robust 95% confidence region |
    |---|---|
    | theta | \\[0.231, 1\\] |
    | method | Robust |
    | n | 100 |
    | α | 0.05 |
    | fit p-value | 1.000 |
    """
    one_of("format", format, ("markdown", "latex", "csv"))
    columns = {regions.label: regions} if isinstance(regions, Region) else regions
    if not (
        isinstance(columns, Mapping)
        and columns
        and all(isinstance(region, Region) for region in columns.values())
    ):
        raise InputError("Give a region, or a mapping from each column's heading to its region.")
    if format == "csv":
        return _csv(columns)
    digits, found = whole_number("digits", digits, 1, 12), list(columns.values())
    names = dict.fromkeys(name for region in found for name in region.parameters)
    body = [[name, *(_interval(region, name, digits) for region in found)] for name in names]
    facts = [_facts(region) for region in found]
    foot = [[key, *(own[key] for own in facts)] for key in facts[0] if any(f[key] for f in facts)]
    cells = "".join(cell for row in body for cell in row[1:])
    notes = [f"{mark} {note}" for mark, note in _FOOTNOTES.items() if mark in cells]
    for heading, region in columns.items():
        own = [note for note in region.notes if note != sentences.unconverged(region.unconverged)]
        own += [region._study.caution] if region._study and region._study.caution else []
        notes += [f"{heading}: {note}" if len(found) > 1 else note for note in own]
    write = _latex if format == "latex" else _markdown
    return write(["", *map(str, columns)], body, foot, notes)


def _cut_ends(region: Region, name: str) -> list[bool]:
    return (region._edges_reached & region.model._movable)[region.parameters.index(name)].tolist()


def _interval(region: Region, name: str, digits: int) -> str:
    if name not in region.parameters:
        return f"{region.model.fixed[name]:g} (fixed)" if name in region.model.fixed else ""
    if region.is_empty:
        return sentences.HEADLINES[region.status]
    ends = zip(
        sentences.ends(*region.projections[name], digits), _cut_ends(region, name), strict=True
    )
    low, high = (re.sub("^-", "−", end) + CUT * is_cut for end, is_cut in ends)
    return f"[{low}, {high}]" + UNSETTLED * (name in region.unconverged)


def _facts(region: Region) -> dict[str, str]:
    study, fit = region._study, region.fit_p_value
    return {
        "method": study.method if study else region.label,
        "n": f"{study.n:,}" if study else "",
        "α": f"{study.alpha:g}" if study else "",
        "fit p-value": "" if fit is None else sentences.p_value(fit),
    }


def _markdown(head: list[str], body: Rows, foot: Rows, notes: list[str]) -> str:
    def escaped(text: str) -> str:
        # An underscore within a word is not emphasis.
        return re.sub(r"[\\`*\[\]<>|&$~#!:@]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _flat(text))

    lines = ["| " + " | ".join(map(escaped, row)) + " |" for row in (head, *body, *foot)]
    lines.insert(1, "|---" * len(head) + "|")
    return "\n\n".join(["\n".join(lines), *map(escaped, notes)])


def _latex(head: list[str], body: Rows, foot: Rows, notes: list[str]) -> str:
    def escaped(text: str) -> str:
        return "".join(_TEX.get(character, character) for character in _flat(text))

    lines = [rf"\begin{{tabular}}{{l{'c' * (len(head) - 1)}}}", r"\hline"]
    for part in ([head], body, foot):
        lines += [*(" & ".join(map(escaped, row)) + r" \\" for row in part), r"\hline"]
    remarks = [rf"\par{{\footnotesize {escaped(note)}}}" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", *remarks])


def _csv(columns: Mapping[str, Region]) -> str:
    file = io.StringIO()
    write: Callable[..., object] = csv.writer(file, lineterminator="\n").writerow
    ends = ["low", "high", "low_cut_off", "high_cut_off"]
    write(
        ["column", "parameter", *ends, "converged", "status", "method", "n", "alpha", "fit_p_value"]
    )
    for heading, region in columns.items():
        method, alpha, n, _ = region._study or (region.label, None, None, None)
        for name in region.parameters:
            found = (
                (*region.projections[name], *_cut_ends(region, name)) if region.projections else ()
            )
            state = name not in region.unconverged, region.status, method, n, alpha
            write([inert(heading), inert(name), *(found or [None] * 4), *state, region.fit_p_value])
    return file.getvalue()


def inert(name: object) -> str:
    """A spreadsheet would run a name that starts like a formula, unless an apostrophe leads."""
    return "'" * str(name).lstrip().startswith(tuple("=+-@")) + str(name)


def _flat(text: str) -> str:
    return " ".join(text.split())
