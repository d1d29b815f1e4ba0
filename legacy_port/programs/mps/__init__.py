"""Programs with no reservoirs behind them, such as MPS and QPS files hold."""

from legacy_port.formats.mps.reader import read_mps
from legacy_port.programs.base.program import Program
from legacy_port.programs.mps import figures, report, story
from legacy_port.programs.mps.corrected import solve_linear, solve_quadratic
from legacy_port.programs.mps.result import LinearResult, QuadraticResult
from legacy_port.solvers.quadratic.problem import QuadraticProgram
from legacy_port.solvers.simplex.problem import LinearProgram

MPS = Program[LinearProgram, LinearResult](
    name="mps",
    result_type=LinearResult,
    exports=(LinearResult,),
    solve=solve_linear,
    maximises=lambda lp: lp.maximize,
    answers_ranging=True,
    read=read_mps,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    optional_columns=report.RANGE_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.linear_story,
    textbook_program=lambda lp: lp,
    as_program=lambda lp: lp,
)
QPS = Program[QuadraticProgram, QuadraticResult](
    name="qps",
    result_type=QuadraticResult,
    exports=(QuadraticResult,),
    solve=solve_quadratic,
    maximises=lambda qp: qp.linear.maximize,
    answers_ranging=True,
    read=read_mps,
    report=report.report,
    json_fields=report.json_fields,
    csv_columns=report.CSV_COLUMNS,
    optional_columns=report.RANGE_COLUMNS,
    csv_rows=report.csv_rows,
    figures=figures.figures,
    story=story.quadratic_story,
    as_program=lambda qp: qp,
)
