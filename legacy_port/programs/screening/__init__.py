"""The yield model of Sinha, Rao and Lall (1999)."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.screening import figures, reading, report, story
from legacy_port.programs.screening.problem import Candidate, Screening, Zone
from legacy_port.programs.screening.result import ScreeningDesign
from legacy_port.programs.screening.solving import solve_screening

SCREENING = Program[Screening, ScreeningDesign](
    name=Screening.program_name,
    exports=(Screening, Candidate, Zone, ScreeningDesign),
    solve=solve_screening,
    read_model=reading.read_screening,
    report=report.report,
    text=report.text,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
)
