"""The multipurpose river-basin model of Jacovkis, Gradowczyk, Freisztav and Tabak (1989)."""

from dataclasses import replace

from legacy_port.conventions import ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.program import Program
from legacy_port.programs.basin import figures, reading, report, story
from legacy_port.programs.basin.corrected import solve_corrected
from legacy_port.programs.basin.original import first_program, solve_original
from legacy_port.programs.basin.problem import NET_BENEFIT, Basin, Node
from legacy_port.programs.basin.result import BasinDesign
from legacy_port.programs.basin.works import Channel, Crop, Dam, Excavation, Irrigation, Plant


def solve_basin(basin: Basin, options: Options) -> BasinDesign:
    solve = solve_original if (options.mode or basin.mode) == ORIGINAL else solve_corrected
    design = solve(basin, options)
    return replace(design, warnings=(*basin.notes, *design.warnings))


BASIN = Program[Basin, BasinDesign](
    name=Basin.program_name,
    result_type=BasinDesign,
    exports=(Basin, Node, Dam, Plant, Excavation, Irrigation, Crop, Channel, BasinDesign),
    solve=solve_basin,
    maximises=lambda basin: basin.goal == NET_BENEFIT,
    read_model=reading.read_basin,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
    as_program=first_program,
)
