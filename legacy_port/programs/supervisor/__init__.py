"""SUPERVISOR: when to build which segments of storage (chapter IV and Appendix B)."""

from legacy_port.programs.base.program import Program
from legacy_port.programs.supervisor import deck, deferred, report
from legacy_port.programs.supervisor.corrected import named_program
from legacy_port.programs.supervisor.problem import Build, CapacityExpansion, Segment
from legacy_port.programs.supervisor.result import ExpansionPlan
from legacy_port.programs.supervisor.solve import solve_supervisor

SUPERVISOR = Program[CapacityExpansion, ExpansionPlan](
    name=CapacityExpansion.program_name,
    result_type=ExpansionPlan,
    exports=(CapacityExpansion, Segment, Build, ExpansionPlan),
    solve=solve_supervisor,
    read_model=deferred.read_supervisor,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    csv_rows=report.csv_rows,
    figures=deferred.figures,
    story=deferred.story,
    read=deck.read_decks,
    recognises=deck.looks_like_supervisor,
    printout=report.replayed_printout,
    as_program=named_program,
    writers={"toml": deferred.toml_text, "deck": deferred.deck_text},
)
