"""The storage and yield of one reservoir, by the sequent trough."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.storage_yield import figures, reading, report, story
from legacy_port.programs.storage_yield.problem import Curve, StorageYield
from legacy_port.programs.storage_yield.result import Sizing
from legacy_port.programs.storage_yield.solve import solve_storage_yield

STORAGE_YIELD = Program[StorageYield, Sizing](
    name=StorageYield.program_name,
    result_type=Sizing,
    exports=(StorageYield, Curve, Sizing),
    solve=solve_storage_yield,
    maximises=lambda problem: problem.capacity is not None,
    read_model=reading.read_storage_yield,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    optional_columns=report.OPTIONAL_COLUMNS,
    figures=figures.figures,
    story=story.story,
)
