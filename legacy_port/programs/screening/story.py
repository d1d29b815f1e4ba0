"""The yield model's SQP, step by step."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.screening.report import critical_labels, year_label
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.teaching.story import Scene, Story, shown, table
from legacy_port.teaching.traces import trust_region

_MODEL = (
    "The search chooses what each reservoir is to yield. For each choice, the sequent trough finds "
    "the least storage that can supply it."
)


def _bound_in_words(design: ScreeningDesign) -> str:
    if design.bound is None:
        return ""
    text = (
        " A second search, which is not shown, proves that no design costs less than "
        f"{shown(design.bound)}."
    )
    return text if design.trace else f"{text} The design needed no steps of the SQP."


def story(design: ScreeningDesign, options: Options, most: int) -> Story:
    problem = design.problem
    sites = [site.name for site in problem.sites]
    names = [f"dead storage of {site}" for site in sites]
    names += [f"yield from {sites[k]} to {problem.areas[i].name}" for k, i in problem.links]
    years = [year_label(problem, year) for year in range(1, problem.years + 1)]
    names += [f"failure of {site} in year {year}" for site in sites for year in years]
    if design.mode != ORIGINAL:
        names += [f"capacity of {site}" for site in sites]
    told = trust_region.sqp_story(design.trace, names, _MODEL + _bound_in_words(design), most)
    droughts = [
        (site, *labels) for k, site in enumerate(sites) if (labels := critical_labels(design, k))
    ]
    text = (
        "A reservoir's critical period is the dry spell that takes it from full to empty, and so "
        "sets its size."
    )
    periods = table("", ("Reservoir", "From period", "To period"), droughts)
    closing = [Scene("The critical periods of the final design", [text, periods])]
    return replace(told, closing=closing if droughts else ())
