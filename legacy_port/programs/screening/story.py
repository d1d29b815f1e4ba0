"""The yield model's SQP, step by step."""

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.options import Options
from legacy_port.programs.screening.labels import critical_periods_in_words, year_label
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.reports.explain import nonlinear
from legacy_port.reports.explain.story import Story, listed


def story(design: ScreeningDesign, options: Options, most: int) -> Story:
    problem = design.problem
    sites = [site.name for site in problem.sites]
    names = [f"dead storage of {site}" for site in sites]
    names += [f"yield from {sites[k]} to {problem.areas[i].name}" for k, i in problem.links]
    years = [year_label(problem, year) for year in range(1, problem.years + 1)]
    names += [f"failure of {site} in year {year}" for site in sites for year in years]
    if design.mode != ORIGINAL:
        names += [f"capacity of {site}" for site in sites]
    periods = listed(critical_periods_in_words(design))
    text = (
        "The sequent trough sizes each reservoir. In the final design the critical periods "
        f"are: {periods}."
    )
    return nonlinear.sqp_story(design.trace, names, text, most)
