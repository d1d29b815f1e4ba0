"""The linked-reservoir model of Meier, Helm and Curry (1973), chapter III."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.master import deck, deferred, report
from legacy_port.programs.master.problem import (
    LinkedReservoirs,
    Parameter,
    Penalty,
    Pump,
    Reservoir,
)
from legacy_port.programs.master.result import OperatingPlan
from legacy_port.programs.master.solve import is_small_deck, solve_master

MASTER = Program[LinkedReservoirs, OperatingPlan](
    name=LinkedReservoirs.program_name,
    result_type=OperatingPlan,
    exports=(LinkedReservoirs, Reservoir, Pump, Penalty, Parameter, OperatingPlan),
    solve=solve_master,
    maximises=lambda system: not system.penalties,
    answers_ranging=True,
    is_small=is_small_deck,
    read_model=deferred.read_master,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    optional_columns=("date", "low", "high"),
    csv_rows=report.csv_rows,
    figures=deferred.figures,
    story=deferred.story,
    read=deck.read_decks,
    printout=report.replayed_printout,
    textbook_program=deferred.textbook_program,
    as_program=deferred.named_program,
    writers={"toml": deferred.toml_text, "deck": deferred.deck_text},
)
