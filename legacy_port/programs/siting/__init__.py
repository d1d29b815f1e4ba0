"""Siting and sizing reservoirs for water supply (Mousavi 1997)."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.siting import figures, reading, report, story
from legacy_port.programs.siting.data_file import refuse_bare_data
from legacy_port.programs.siting.parts import Area, Site
from legacy_port.programs.siting.problem import Siting, Tradeoff
from legacy_port.programs.siting.result import SitingDesign, TradeoffPoint
from legacy_port.programs.siting.solve import solve_siting, tradeoff

SITING = Program[Siting, SitingDesign](
    name=Siting.program_name,
    result_type=SitingDesign,
    exports=(Siting, Site, Area, Tradeoff, tradeoff, TradeoffPoint, SitingDesign),
    solve=solve_siting,
    read_model=reading.read_siting,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
    read=refuse_bare_data,
)
