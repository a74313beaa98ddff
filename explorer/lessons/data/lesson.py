"""A visitor's own file, or counts typed in class, and the region that they give."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import param

import explorer as ex
from explorer._errors import InputError
from explorer._types import Progress
from explorer.inference.method import Method
from explorer.inference.regions.region import Region
from explorer.lessons.common.cell_phrases import appraisal, region_numbers
from explorer.lessons.common.tables import counts_html, csv_bytes, preview_html
from explorer.lessons.course import COURSE
from explorer.lessons.data import choices
from explorer.lessons.data.choices import AUTO, EXAMPLES, FRESH, METHODS, File
from explorer.lessons.data.script import script
from explorer.lessons.data.sentences import formula_of, sentence_of, which
from explorer.lessons.data.widgets import widgets_of
from explorer.models import shorthand
from explorer.plots.any_region import blank_frame, region_chart, region_frame, theta_frame
from explorer.plots.cells import cell_chart, cell_frame
from explorer.plots.counterfactuals import counterfactual_chart, counterfactual_frame
from explorer.samples.tables.text import CODE_PAGES
from explorer.stage.computations import Scene, State, computation, joined
from explorer.stage.lesson import Lesson
from explorer.stage.settings import significance
from explorer.stage.view import Text

RESOLUTION = 64
HINTS = {
    "file": "<p>Drop a file in the box at the top of the controls.</p>",
    "counts": "<p>Type a line for each outcome, then click outside the box.</p><p>"
    "<code>1,0: 22</code> says that in 22 markets firm 1 entered and firm 2 did not.</p><p>"
    "For a single question, type <code>yes: 14</code> and <code>no: 9</code>.</p>",
}
READING = ("names", "header", "sheet", "encoding", "decimal")
FIRMS = "123456"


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
    tally = param.String("", label="Counts: how many markets a row stands for")
    clusters = param.String("", label="Clusters: what repeated markets share")
    missing = param.String("", label="Missing: codes such as -9, 999")
    stored = param.String("", label="Stored: read by number, not by label")
    observed = _choice(
        "What is observed", {"Which firms entered": "entry", "Only how many entered": "count"}
    )
    players = param.Integer(2, bounds=(2, 6), label="Firms that might enter")
    tie = param.String("", label="Parameters taken as equal, such as delta*")
    fix = param.String("beta*=0, rho=0", label="Parameters taken as known")
    method = _choice(
        "Method",
        {
            "Two-sided robust": "two-sided",
            "Robust, as in the paper": "robust",
            "Robust, exact at every n": "exact",
            "Exact transport": "transport",
            "Universal likelihood": "universal",
            "Moment selection (assumes i.i.d.)": "selection",
            "Andrews–Barwick (assumes i.i.d.)": "barwick",
        },
    )
    alpha = significance()
    split = _choice(
        "Split covariates",
        {
            "Automatic: keep values, pool in groups": AUTO,
            "At the median": "median",
            "In thirds": "thirds",
            "In quarters": "quarters",
            "No, and a cell for each value": "none",
        },
    )
    groups = _choice(
        "Groups of similar markets",
        {"Automatic": AUTO} | {k: k for k in ("2", "4", "8", "16", "32")},
    )
    event = _choice(
        "The probability that",
        {"(none)": "none", "the market is served": "served"}
        | {f"firm {k} enters": k for k in FIRMS},
    )
    without = _choice(
        "Taken out of the market", {"no firm": "none"} | {f"firm {k}": k for k in FIRMS}
    )
    along = param.String("", label="Plotted against")
    at = param.String("", label="At, such as size=2 or size=1:5 (else medians)")
    format = _choice("Format", {"Markdown": "markdown", "LaTeX": "latex", "CSV": "csv"})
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
        "suits",
        "alpha",
        "downloads",
    )
    _folds = {
        "Rows, codes and groups": ("tally", "clusters", "missing", "stored", "split", "groups"),
        "Counterfactual": ("event", "without", "along", "at"),
        "Table for a paper": ("format", "results"),
    }
    _panels = {
        "preview": Text("1 · The data"),
        "table": Text("2 · Its counts"),
        "bounds": cell_chart("3 · Predicted and observed"),
        "region": region_chart("4 · What we infer"),
        "counterfactual": counterfactual_chart("5 · Counterfactual"),
    }
    _is_random = False
    _also_kept = ("_adopted",)

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._last_read: object = None
        self._adopted: object = None  # the upload behind `_file`
        self._scheduler.listeners.append(self._adopt)

    @computation(
        "_upload",
        *READING,
        background="Reading the file",
        stoppable=True,
        idle=lambda s: not s._upload,
    )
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
        *("missing", "observed", "players", "split", "groups", "method"),
        draws=("table",),
        background="Counting",
        stoppable=True,
    )
    def _count(self, s: State, progress: Progress) -> Scene:
        sample, by_firm, cautions = choices.sample_of(s)
        numbers = {"observations": sample.n, "rows left out": sample.dropped}
        results = {"sample": sample, "by_firm": by_firm, "cautions": cautions}
        table = counts_html(choices.game_of(s, by_firm), sample)
        progress(1.0)  # a Stop while it counted also stops what follows
        return Scene({"table": table}, numbers, results)

    @computation(
        "tie",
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
        results = {"region": region, "appraisal": appraisal(region, sample, progress)}
        frame = region_frame(region) | {"title": f"4 · {region.label}"}
        yield Scene({"region": frame}, region_numbers(region), results)

    @computation(
        "tie",
        "fix",
        "bound",
        "alpha",
        "theta",
        draws=("bounds",),
        after="_count",
        background="Testing",
    )
    def _test_typed(self, s: State, progress: Progress) -> Scene:
        """It does not wait for the region, which takes long with many firms."""
        return _tested(s, _typed(s)) if s.theta.strip() else Scene()

    @computation("theta", draws=("bounds", "region"), after="_infer", background="Testing")
    def _test_found(self, s: State, progress: Progress) -> Scene:
        region, is_typed = s.results["region"], bool(s.theta.strip())
        theta = _typed(s) if is_typed or region is None else _typical(region)
        mark = Scene({"region": theta_frame(region, theta)} if region else {})
        return mark if is_typed else joined(mark, _tested(s, theta))

    @computation(
        *_folds["Counterfactual"],
        draws=("counterfactual",),
        after="_infer",
        background="Bounding the counterfactual",
        stoppable=True,
        idle=lambda s: s.event == "none",
    )
    def _ask(self, s: State, progress: Progress) -> Scene:
        region = s.results["region"]
        question = choices.question_of(s, s.results["sample"], len(s.results["by_firm"]))
        if not question or region is None or region.is_empty:
            title = "5 · No θ to take bounds over" if question else "5 · Counterfactual"
            return Scene({"counterfactual": {"band": None, "bars": None, "title": title}})
        found = ex.counterfactual(region, **question, progress=progress)
        frame = counterfactual_frame(found)
        numbers = {
            f"probability {k} {end}": value
            for k, ends in enumerate(zip(found.lower, found.upper, strict=True), 1)
            for end, value in zip(("low", "high"), ends, strict=True)
        }
        frame["title"] = f"5 · {frame['title']}"
        return Scene({"counterfactual": frame}, numbers, {"counterfactual": found})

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
        file, columns = choices.file_of(s), None
        with suppress(InputError):
            columns = file and choices.columns_of(s, file)
        is_game = len(s.kept.get("by_firm", ())) != 1
        is_asked = is_game and s.event != "none"
        has_covariates = bool(columns and columns.covariates + columns.own)
        has_part = {
            ("counts",): s.source == "counts",
            (*FRESH, "missing"): file,
            ("stored",): file and any(column.value_labels for column in file.table.columns),
            ("split",): has_covariates,
            ("groups",): has_covariates and choices.split_of(s) == AUTO,
            ("players",): s.observed == "count" and (not columns or len(columns.outcomes) == 1),
            ("tie", "fix", "bound", "event"): is_game,
            ("without", "counterfactual"): is_asked,
            ("along", "at"): is_asked and has_covariates,
            READING: s._upload or s.source == "file",
        }
        return {name for names, is_shown in has_part.items() if not is_shown for name in names}

    def _sentence(self, s: State) -> str:
        return sentence_of(s)

    def _formula(self, s: State) -> str:
        return formula_of(s)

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


def _typed(s: State) -> Mapping[str, float]:
    model = choices.model_of(s, s.results["by_firm"])
    return shorthand.theta_for(model, shorthand.assignments(s.theta))


def _tested(s: State, theta: Mapping[str, float]) -> Scene:
    model, sample = choices.model_of(s, s.results["by_firm"]), s.results["sample"]
    test = _method(s).test(model, theta, sample, s.alpha)
    title = f"3 · The data and the {which(s)}"
    frame = cell_frame(model, test.theta, sample, test.binding) | {"title": title}
    numbers = {"statistic": test.statistic, "critical value": test.critical_value}
    return Scene({"bounds": frame}, numbers, {"test": test, "model": model})
