"""Chapter V: releases of which an uncertain share arrives."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.deliveries import figures, reading, report, story
from legacy_port.programs.deliveries.problem import Deliveries, DeliverySite
from legacy_port.programs.deliveries.result import DeliveryPlan
from legacy_port.programs.deliveries.solving import solve_deliveries

DELIVERIES = Program[Deliveries, DeliveryPlan](
    name=Deliveries.program_name,
    exports=(Deliveries, DeliverySite, DeliveryPlan),
    solve=solve_deliveries,
    read_model=reading.read_deliveries,
    report=report.report,
    text=report.text,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.story,
)
