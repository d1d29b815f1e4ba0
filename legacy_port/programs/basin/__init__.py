"""The multipurpose river-basin model of Jacovkis, Gradowczyk, Freisztav and Tabak (1989)."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.basin import figures, reading, report, story
from legacy_port.programs.basin.original import first_program
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin, Node
from legacy_port.programs.basin.result import BasinDesign
from legacy_port.programs.basin.solving import solve_basin
from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant

BASIN = Program[Basin, BasinDesign](
    name=Basin.program_name,
    exports=(Basin, Node, Dam, Plant, Excavation, Irrigation, Crop, Channel, BasinDesign),
    solve=solve_basin,
    maximises=lambda basin: basin.goal == NET_BENEFIT,
    read_model=reading.read_basin,
    report=report.report,
    text=report.text,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
    as_program=first_program,
)
