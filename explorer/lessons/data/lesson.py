"""A visitor's own file, or counts typed in class, and the region that they give."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from html import escape
from typing import Any

import param

import explorer as ex
from explorer._errors import InputError
from explorer._types import Progress
from explorer.inference.method import Method
from explorer.inference.regions.region import Region
from explorer.lessons.common.cell_phrases import appraisal, formula, region_numbers
from explorer.lessons.common.phrases import percent
from explorer.lessons.common.sampling import METHODS
from explorer.lessons.common.tables import counts_html, csv_bytes, preview_html
from explorer.lessons.course import COURSE
from explorer.lessons.data import choices
from explorer.lessons.data.choices import AUTO, EXAMPLES, FRESH, File
from explorer.lessons.data.script import script
from explorer.lessons.data.widgets import widgets_of
from explorer.models import shorthand
from explorer.plots.any_region import blank_frame, region_chart, region_frame, theta_frame
from explorer.plots.cells import cell_chart, cell_frame
from explorer.plots.regions import span
from explorer.samples.tables.text import CODE_PAGES
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.lesson import Lesson
from explorer.stage.settings import significance
from explorer.stage.view import Text

RESOLUTION = 64
MOST_IN_SENTENCE = 4
HINTS = {
    "file": "<p>Drop a file in the box at the top of the controls.</p>",
    "counts": "<p>Type a line for each outcome, then click outside the box.</p><p>"
    "<code>1,0: 22</code> says that in 22 markets firm 1 entered and firm 2 did not.</p><p>"
    "For a single question, type <code>yes: 14</code> and <code>no: 9</code>.</p>",
}
READING = ("names", "header", "sheet", "encoding", "decimal")


def _choice(label: str, objects: Mapping[str, str]) -> Any:
    return param.Selector(default=next(iter(objects.values())), objects=objects, label=label)


class DataLesson(Lesson):
    """What do your own data say, whatever selects among equilibria?

    It shows itself in a notebook. These are its main settings; `param` lists them all.

    Parameters
    ----------
    source : str
        An example's name, "file", or "counts" for those that are typed.
    counts : str
        An outcome and its count on each line.
    fix : str
        The parameters taken as known, such as "beta*=0, rho=0".
    alpha : float
        The allowed chance of a miss.

    Attributes
    ----------
    numbers, script
        The figures on screen by name, and Python that reproduces them.

    Examples
    --------
    >>> ex.DataLesson(source="counts", counts="yes: 14; no: 9").numbers["observations"]
    23.0
    """

    source = _choice(
        "Data",
        {f"Example: {example.title}": key for key, example in EXAMPLES.items()}
        | {"Your file": "file", "Counts that you type": "counts"},
    )
    counts = param.String("0,0: 14\n1,0: 22\n0,1: 19\n1,1: 5", label="Outcome: count, a line each")
    outcomes = param.String(AUTO, label="Outcomes: a column for each firm")
    covariates = param.String(AUTO, label="Covariates of every firm")
    own = param.String("", label="Each firm’s own covariate, in order")
    fix = param.String("beta*=0, rho=0", label="Parameters taken as known")
    method = _choice(
        "Method",
        {
            "Two-sided robust": "two-sided",
            "Robust, as in the paper": "robust",
            "Robust, exact at every n": "exact",
            "Exact transport": "transport",
            "Moment selection (assumes i.i.d.)": "selection",
            "Andrews–Barwick (assumes i.i.d.)": "barwick",
        },
    )
    alpha = significance()
    split = _choice(
        "Split covariates",
        {
            f"At the median, if over {choices.FEW} values": AUTO,
            "At the median": "median",
            "In thirds": "thirds",
            "In quarters": "quarters",
            "No": "none",
        },
    )
    bound = param.String("delta*=-3.5:1.5", label="Where to search (otherwise a wide box)")
    theta = param.String("", label="θ to test, such as delta*=-1")
    names = param.String("", label="Names for all the file’s columns")
    header = _choice("Header row", {"Detect": AUTO, "Yes": "yes", "No": "no"})
    sheet = param.String("", label="Sheet of the workbook")
    encoding = _choice("Encoding", {"Detect": AUTO} | {v: k for k, v in CODE_PAGES.items()})
    decimal = _choice("Decimal mark", {"Detect": AUTO, "Point": "point", "Comma": "comma"})
    # A visitor's file lives here alone: never in a link, a scenario or a cache.
    _upload = param.Parameter(None, doc="The name and bytes of the newest upload.")
    _file = param.Parameter(None, doc="The last upload that could be read.")

    _course = COURSE
    _first = (
        "upload",
        "source",
        "counts",
        "outcomes",
        "covariates",
        "fix",
        "method",
        "alpha",
        "downloads",
    )
    _panels = {
        "preview": Text("1 · The data"),
        "table": Text("2 · Its counts"),
        "bounds": cell_chart("3 · Predicted and observed"),
        "region": region_chart("4 · What we infer"),
    }
    _is_random = False

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._last_read: object = None
        self._adopted: object = None  # the upload behind `_file`
        self._scheduler.listeners.append(self._adopt)

    @computation("_upload", *READING, background="Reading the file")
    def _read(self, s: State, progress: Progress) -> Scene:
        """A file takes the last one's place only once it has been read."""
        try:
            return Scene(results={"read": s._upload and choices.uploaded_file(s, progress)})
        except InputError as error:
            return Scene(results={"read": f"{s._upload[0][:80]} was not loaded. {error}"})

    @computation("source", "_file", draws=("preview",))
    def _preview(self, s: State, progress: Progress) -> Scene:
        file = choices.file_of(s)
        return Scene({"preview": preview_html(file.name, file.table) if file else HINTS[s.source]})

    @computation(
        "source",
        "_file",
        "counts",
        *FRESH,
        "split",
        "method",
        draws=("table",),
        background="Counting",
    )
    def _count(self, s: State, progress: Progress) -> Scene:
        sample, by_firm, cautions = choices.sample_of(s)
        numbers = {"observations": sample.n, "rows left out": sample.dropped}
        results = {"sample": sample, "by_firm": by_firm, "cautions": cautions}
        return Scene({"table": counts_html(choices.game_of(by_firm), sample)}, numbers, results)

    @computation(
        "fix",
        "bound",
        "alpha",
        draws=("region",),
        after="_count",
        background="Searching",
        stoppable=True,
    )
    def _infer(self, s: State, progress: Progress) -> Iterator[Scene]:
        model, sample = choices.model_of(s, s.results["by_firm"]), s.results["sample"]
        if not model.parameters:
            frame = blank_frame("Every parameter is fixed")
            yield Scene({"region": frame | {"title": "4 · No region"}}, results={"region": None})
            return
        if len(model.parameters) > 2:
            # The search is long, and the last model's region must not stand in for this one's.
            _method(s)._criterion(model, sample, s.alpha)  # but a refusal leaves it in place
            yield Scene({"region": blank_frame("Searching") | {"title": "4 · Region"}})
        region = ex.confidence_region(
            model, sample, _method(s), s.alpha, RESOLUTION, progress=progress
        )
        frame = region_frame(region) | {"title": f"4 · {region.label}"}
        results = {"region": region, "appraisal": appraisal(region, sample)}
        yield Scene({"region": frame}, region_numbers(region), results)

    @computation("fix", "alpha", "theta", draws=("bounds",), after="_count", background="Testing")
    def _test_typed(self, s: State, progress: Progress) -> Scene:
        """It does not wait for the region, which takes long with many firms."""
        return _tested(s, _typed(s)) if s.theta.strip() else Scene()

    @computation("theta", draws=("bounds", "region"), after="_infer", background="Testing")
    def _test_found(self, s: State, progress: Progress) -> Scene:
        region, is_typed = s.results["region"], bool(s.theta.strip())
        theta = _typed(s) if is_typed or region is None else _typical(region)
        mark = Scene({"region": theta_frame(region, theta)} if region else {})
        return mark if is_typed else joined(mark, _tested(s, theta))

    def _receive_file(self, name: str, data: bytes) -> None:
        self._upload = (name, data)

    def _adopt(self) -> None:
        """Act, once, on what reading the newest upload gave: a file, or why there is none."""
        s = self._state()
        outcome: File | str | None = s.results.get("read")
        if outcome is None or outcome is self._last_read:
            return
        self._last_read = outcome
        self._notify("file", outcome if isinstance(outcome, str) else "")
        if isinstance(outcome, str):
            return
        is_new, self._adopted = s._upload is not self._adopted, s._upload
        # A preset resets the reading options, and that must not bring the file back on screen.
        if is_new or self.source == "file":
            columns = choices.carried_over(s, outcome)
            self.param.update(_file=outcome, source="file", **columns)
        else:
            self._file = outcome

    def _widgets(self) -> Mapping[str, Any]:
        return widgets_of(self)

    def _csv(self, result: str) -> bytes:
        return csv_bytes(self._state().kept[result].to_frame())

    def _hidden(self, s: State) -> set[str]:
        hidden = {"counts"} if s.source != "counts" else set()
        if s.source == "counts" or (s.source == "file" and not s._file):
            hidden |= {"split", *FRESH}
        with suppress(InputError):
            file = choices.file_of(s)
            if file and not choices.columns_of(s, file).all_covariates:
                hidden.add("split")
        if len(s.kept.get("by_firm", ())) == 1:
            hidden |= {"fix", "bound"}
        return hidden if s._upload or s.source == "file" else hidden | set(READING)

    def _sentence(self, s: State) -> str:
        if s.failed:
            return (
                "The plots show the last settings that worked."
                if "sample" in s.kept
                else "No data yet."
            )
        if "sample" not in s.results:
            return "Counting the outcomes…"
        sample, firms = s.results["sample"], len(s.results["by_firm"])
        model = f"an entry game of {firms} firms" if firms > 1 else "the binary experiment"
        parts = [f"<b>{sample.n:,}</b> observations, taken as {model}.", self._finding(s)]
        if s.theta.strip() and (test := s.results.get("test")):
            parts.append(f"Your θ is <b>{'rejected' if test.rejected else 'not rejected'}</b>.")
        parts += [f"<mark>{escape(caution)}</mark>" for caution in s.results["cautions"]]
        return " ".join(parts)

    def _finding(self, s: State) -> str:
        if "region" not in s.results:
            state = "was stopped" if s.stopped else "is under way"
            return f"The search for the region {state}."
        if (region := s.results["region"]) is None:
            return "Every parameter is fixed, so there is only the test below."
        said = s.results["appraisal"]
        if region.status == "empty" and region.model.fixed:
            known = escape(s.fix.strip()[:60])
            return f"{said} That assumes <b>{known}</b>: clear <i>Parameters taken as known</i>."
        if region.is_empty:
            return said
        spans = [
            f"{escape(name)} is in <b>{span(*ends)}</b>"
            for name, ends in region.projections.items()
        ]
        found = (
            ", ".join(spans)
            if len(spans) <= MOST_IN_SENTENCE
            else "θ is in the intervals of plot 4"
        )
        return f"With {percent(1 - s.alpha, s.alpha)} confidence, {found}. {said}"

    def _formula(self, s: State) -> str:
        if "test" not in s.results:
            return ""
        sample, test = s.results["sample"], s.results["test"]
        notes = [escape(note) for note in sample.notes if note not in s.results["cautions"]]
        return "<br>".join([formula(s.results["model"], sample, test, _which(s)), " ".join(notes)])

    def _script(self, s: State) -> str:
        try:
            return script(s, RESOLUTION)
        except InputError:
            return "# These settings give no result: see the notice above the plots.\nnumbers = {}"


def _method(s: State) -> Method:
    name, options = METHODS[s.method]
    return getattr(ex, name)(**options)


def _typical(region: Region) -> dict[str, float]:
    middle = {name: (low + high) / 2 for name, (low, high) in region.projections.items()}
    return middle if middle and region.contains(middle) else region.nearest


def _which(s: State) -> str:
    return "typed θ" if s.theta.strip() else "θ marked ●"


def _typed(s: State) -> Mapping[str, float]:
    model = choices.model_of(s, s.results["by_firm"])
    return shorthand.theta_for(model, shorthand.assignments(s.theta))


def _tested(s: State, theta: Mapping[str, float]) -> Scene:
    model, sample = choices.model_of(s, s.results["by_firm"]), s.results["sample"]
    test = _method(s).test(model, theta, sample, s.alpha)
    title = f"3 · Predicted at the {_which(s)}, and observed"
    frame = cell_frame(model, test.theta, sample, test.binding) | {"title": title}
    numbers = {"statistic": test.statistic, "critical value": test.critical_value}
    return Scene({"bounds": frame}, numbers, {"test": test, "model": model})
