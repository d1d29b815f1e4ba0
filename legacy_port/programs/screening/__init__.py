"""The yield model of Sinha, Rao and Lall (1999)."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.lake import past_the_table
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.program import Program
from legacy_port.programs.screening import figures, reading, report, story
from legacy_port.programs.screening.corrected import solve_corrected
from legacy_port.programs.screening.original import solve_original
from legacy_port.programs.screening.problem import Candidate, Screening, Zone
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.storage_yield.allowance import no_failure_year


def solve_screening(problem: Screening, options: Options) -> ScreeningDesign:
    solve = solve_original if (options.mode or problem.mode) == ORIGINAL else solve_corrected
    design = solve(problem, options)
    allowance = no_failure_year([problem.reliability], problem.years)
    warnings = [*problem.notes, *design.warnings, *allowance]
    if design.fun is not None:
        for site, capacity in zip(problem.sites, design.capacities.tolist(), strict=True):
            warnings += past_the_table(site, capacity, f"site {site.name!r}")
    return replace(design, warnings=tuple(warnings))


SCREENING = Program[Screening, ScreeningDesign](
    name=Screening.program_name,
    result_type=ScreeningDesign,
    exports=(Screening, Candidate, Zone, ScreeningDesign),
    solve=solve_screening,
    read_model=reading.read_screening,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
)
