"""Siting step by step: successive LPs, or the thesis's PSLP and OCT."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from legacy_port.conventions import ORIGINAL
from legacy_port.formats.records.span import Span
from legacy_port.programs.base.options import Options
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.digits import counted
from legacy_port.reports.figures.charts import Chart, by_step
from legacy_port.solvers.descent.steps import Iteration
from legacy_port.solvers.pslp.search import Trial
from legacy_port.teaching.stages import SHORT_RUN
from legacy_port.teaching.story import Scene, Story, shown
from legacy_port.teaching.traces import descent, nonlinear, trust_region

_OCT = (
    "OCT is the optimal control method. It finds each period's releases and yields by conjugate "
    "gradients, under a rising penalty on storage outside its limits."
)
_LPS = (
    "Evaporation and cost are curved functions of a reservoir's size. Each step replaces them by "
    "their tangents at the last design, and solves the LP that results. The steps shown are those "
    "from the best starting design."
)


def _in_dates(scene: Scene, span: Span | None) -> Scene:
    """A sweep's tables and charts, with dates in place of the periods' numbers."""
    if span is None:
        return scene
    tables = list(scene.tables)
    for at, one in enumerate(tables):
        if one.header[0] == "Period":
            rows = [[date, *row[1:]] for date, row in zip(span.labels, one.rows, strict=False)]
            tables[at] = one._replace(header=("Date", *one.header[1:]), rows=rows)
    figures = list(scene.figures)
    for at, figure in enumerate(figures):
        if isinstance(figure, Chart) and figure.x_label == "Period" and span.dates is not None:
            figures[at] = figure._replace(x_label="Date", x=span.dates)
    return scene._replace(tables=tables, figures=figures)


def _search_in_words(design: SitingDesign) -> str:
    if not design.nodes or design.bound is None:
        return ""
    return (
        f"A branch and bound then examined {counted(design.nodes, 'range')} of the sizes, and "
        f"showed that no design costs less than {shown(design.bound)}. If it found a cheaper "
        "design, the LPs that led there come last."
    )


def _successive_story(design: SitingDesign, sites: list[str], most: int) -> Story:
    scenes = [
        Scene(
            f"an LP gives a design that costs {shown(step.cost)}",
            tables=[nonlinear.values_table("Capacities", sites, step.capacities)],
        )
        for step in design.trace
    ]
    costs = [step.cost for step in design.trace]
    told = nonlinear.sequence_story("successive LPs", _LPS, scenes, costs, most)
    pointer = "The option --mode original shows the thesis's own methods, PSLP and OCT."
    return replace(told, opening=Scene("Start", [_LPS, _search_in_words(design), pointer]))


def _served_by(design: SitingDesign, area: int) -> list[str]:
    problem = design.problem
    return [problem.sites[k - 1].name for k in problem.areas[area - 1].served_by]


def _area_stages(design: SitingDesign, trials: list[tuple[int, Trial]]) -> Iterator[Scene]:
    for area, group in groupby(trials, lambda pair: pair[0]):
        own = [trial for _, trial in group]
        taken = [trial for trial in own if trial.ratio >= 0]
        text = [f"It makes {counted(len(own), 'trial')}, and takes {len(taken)} of them."]
        tables = [trust_region.trials_table(own)]
        if taken:
            text.append(f"The last that it takes costs {shown(taken[-1].objective)}.")
            sites = _served_by(design, area)
            tables.append(nonlinear.values_table("Its capacities", sites, taken[-1].x))
        title = f"PSLP sizes the sites for {design.problem.areas[area - 1].name}"
        yield Scene(title, text, tables, frame=0)


def _thesis_story(design: SitingDesign, sites: list[str], most: int) -> Story:
    sweeps = [step for step in design.trace if isinstance(step, Iteration)]
    trials = [step for step in design.trace if not isinstance(step, Iteration)]
    shown_trials = trials[: most - min(most // 4, len(sweeps))]
    scenes = [
        trust_region.pslp_scene(trial, design.problem.areas[j - 1].name, _served_by(design, j))
        for j, trial in shown_trials
    ]
    searches = [
        _in_dates(descent.sweep_scene(step, sites), design.problem.record)
        for step in sweeps[: most - len(scenes)]
    ]
    stages = list(_area_stages(design, trials))
    if searches:
        title = "OCT judges one design" if trials else "OCT raises its penalty"
        stages.append(descent.penalties_scene(sweeps, title))
        stages.append(
            searches[0]._replace(title="a close look at OCT's first line search", frame=0)
        )
    text = [_OCT]
    chart = by_step("OCT's objective, with its penalty", {"OCT": [step.value for step in sweeps]})
    if trials:
        roles = (
            "PSLP sizes the sites for one area at a time, and OCT judges each design that it "
            "tries. PSLP's trials are told first, and then OCT's first line searches."
        )
        text = [trust_region.PSLP, _OCT, roles]
        costs = [trial.objective for _, trial in trials]
        chart = Chart("PSLP's trials", "Trial", range(1, len(trials) + 1), {"Cost": costs})
    count = len(design.trace)
    return Story(
        design.method.upper(),
        Scene("Start", text),
        scenes + searches,
        count,
        [chart],
        stages=stages if count > SHORT_RUN else (),
    )


def story(design: SitingDesign, options: Options, most: int) -> Story:
    sites = [site.name for site in design.problem.sites]
    if design.problem.is_given:
        text = "The sizes are given, so there is no search to show."
        return Story("the audit of a given design", Scene("Start", [text]), [], 0)
    if design.mode == ORIGINAL:
        return _thesis_story(design, sites, most)
    return _successive_story(design, sites, most)
