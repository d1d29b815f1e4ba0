"""Siting step by step: successive LPs, or the thesis's PSLP and OCT."""

from legacy_port.conventions import ORIGINAL
from legacy_port.formats.records.span import Span
from legacy_port.programs.options import Options
from legacy_port.programs.siting.result import SitingDesign
from legacy_port.reports.charts import Chart, by_step
from legacy_port.reports.explain import nonlinear
from legacy_port.reports.explain.story import Scene, Story, shown
from legacy_port.solvers.descent.conjugate import Iteration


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
        f" A branch and bound then solved {design.nodes:,} ranges of the sizes, and showed that no "
        f"design costs less than {shown(design.bound)}. If it found a cheaper one, the LPs that "
        "led there come last."
    )


def story(design: SitingDesign, options: Options, most: int) -> Story:
    sites = [site.name for site in design.problem.sites]
    areas = design.problem.areas
    if design.problem.is_given:
        text = f"The sizes are given, so there is no search to show. The audit: {design.message}."
        return Story("The audit of a given design", Scene("Start", [text]), [], 0, [])
    if design.mode != ORIGINAL:
        scenes = [
            Scene(
                f"an LP gives a cost of {shown(r.cost)}",
                (),
                [nonlinear.values_table("Capacities", sites, r.capacities)],
            )
            for r in design.trace
        ]
        text = (
            "Each LP takes tangents of evaporation and cost at the last design. The LPs of the "
            f"best start are shown.{_search_in_words(design)} --mode original shows the thesis's "
            "PSLP and OCT."
        )
        return nonlinear.sequence_story(
            "successive LPs", text, scenes, [r.cost for r in design.trace], most
        )
    sweeps = [step for step in design.trace if isinstance(step, Iteration)]
    trials = [step for step in design.trace if not isinstance(step, Iteration)]
    shown_trials = trials[: most - min(most // 4, len(sweeps))]
    scenes = [
        nonlinear.pslp_scene(
            trial, areas[j - 1].name, [sites[k - 1] for k in areas[j - 1].served_by]
        )
        for j, trial in shown_trials
    ]
    scenes += [
        _in_dates(nonlinear.sweep_scene(step, sites), design.problem.record)
        for step in sweeps[: most - len(scenes)]
    ]
    text = (
        "OCT finds releases and yields by conjugate gradients, under a rising penalty on "
        "storage limits."
    )
    chart = by_step("Penalised objective", {"OCT": [step.value for step in sweeps]})
    if trials:
        text = (
            f"PSLP sizes the sites for one area at a time. For each trial, {text} PSLP's "
            f"first {len(shown_trials)} trials come first, and then the first of the sweeps "
            "that judged them."
        )
        chart = by_step("PSLP's trials", {"Cost": [trial.objective for _, trial in shown_trials]})
    return Story(design.method.upper(), Scene("Start", [text]), scenes, len(design.trace), [chart])
