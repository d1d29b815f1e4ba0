"""What a design's periods and years are called: by their dates, or else by their numbers."""

from legacy_port.programs.screening.problem import Screening
from legacy_port.programs.screening.result import ScreeningDesign


def year_label(problem: Screening, year: int) -> str:
    """Years of 52 weeks drift from the calendar's, so each is named after its middle."""
    span = problem.record
    if span is None:
        return str(year)
    middle = (year - 1) * problem.per_year + problem.per_year // 2 + 1
    return span.year_label(span.year_of(middle))


def critical_labels(design: ScreeningDesign, site: int) -> list[str] | None:
    """The first and the last period of a site's critical drought, if it has one."""
    span = design.problem.record
    first, last = design.critical_periods[site].tolist()
    if last < first:
        return None
    return [span.label(period) if span else str(period) for period in (first, last)]


def critical_periods_in_words(design: ScreeningDesign) -> list[str]:
    return [
        f"{site.name}, {' to '.join(labels)}"
        for k, site in enumerate(design.problem.sites)
        if (labels := critical_labels(design, k))
    ]
