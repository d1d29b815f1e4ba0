"""Chapter V: releases of which an uncertain share arrives."""

from dataclasses import replace

from legacy_port.conventions import CORRECTED, ORIGINAL
from legacy_port.programs.base.options import Options
from legacy_port.programs.base.program import Program
from legacy_port.programs.deliveries import figures, reading, report, story
from legacy_port.programs.deliveries.corrected import follow_parameter, solve_corrected
from legacy_port.programs.deliveries.formulation import Equivalent
from legacy_port.programs.deliveries.original import solve_original
from legacy_port.programs.deliveries.problem import Deliveries, DeliverySite
from legacy_port.programs.deliveries.result import DeliveryPlan


def solve_deliveries(problem: Deliveries, options: Options) -> DeliveryPlan:
    """Naming one of the 1973 methods asks for original mode, unless a mode is given."""
    problem = replace(problem, method=options.delivery_method or problem.method)
    model = Equivalent(problem)
    mode = options.mode or problem.mode or (ORIGINAL if problem.method else CORRECTED)
    if problem.parameter is not None:
        return replace(follow_parameter(model, options, mode), mode=mode)
    if mode == CORRECTED:
        return solve_corrected(model, options)
    return solve_original(model, options)


DELIVERIES = Program[Deliveries, DeliveryPlan](
    name=Deliveries.program_name,
    result_type=DeliveryPlan,
    exports=(Deliveries, DeliverySite, DeliveryPlan),
    solve=solve_deliveries,
    read_model=reading.read_deliveries,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
)
