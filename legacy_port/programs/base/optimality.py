"""Says in words how far an answer can be from the best possible, and opens every report so."""

from math import ceil, floor, log10
from typing import TYPE_CHECKING

from legacy_port.reports.digits import figure
from legacy_port.reports.document import Report, sentence
from legacy_port.reports.text import printable, text_lines
from legacy_port.solvers.reasons import Reason, reason_of

if TYPE_CHECKING:
    from legacy_port.programs.base.result import Result

# An answer whose bound is within this share of it counts as proved.
PROVED_GAP = 1e-4
# A design may be costed in billions, so its gap stays a true share down to a cost of this size.
LEAST_COST = 1e-6
# As many as the warnings give, when they quote an objective.
_OBJECTIVE_DIGITS = 7
_MOST_DOUBTS = 8
_BREAKS_A_LIMIT = "not usable, as it breaks a limit"
_WITHOUT_AN_ANSWER = {
    "infeasible": "none was found that keeps every limit",
    "unbounded": "none is the best, as the objective can improve without end",
    "limit": "none was found before the run stopped",
}


def relative_gap(objective: float | None, bound: float | None, least_size: float) -> float | None:
    """The distance between the two, as a share of the objective or, if more, of `least_size`."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(abs(objective), least_size)


def _has_failed_its_audit(result: "Result") -> bool:
    """An unfinished run does not pass either, but its answer need not be wrong."""
    if result.status == "limit":
        return reason_of(result.message) is Reason.FAILED_AUDIT
    return not result.audit.passed


def _is_unsound(result: "Result") -> bool:
    """The distance to a bound says nothing of such an answer."""
    return _has_failed_its_audit(result) or result._beats_its_bound or result._misses_a_limit


def standing(result: "Result") -> str | None:
    """A phrase such as "proved the best", or None if there is nothing to say."""
    if result.optimality == "proved":
        return "proved the best"
    if _is_unsound(result):
        return None
    if result.fun is None or result.bound is None or result.status == "infeasible":
        return "locally the best, with no bound on better ones" if result.optimality else None
    side = "below" if result._program.maximises(result.problem) else "above"
    return f"at most {gap_in_words(result.fun, result.bound)} {side} the best possible"


def gap_in_words(objective: float, bound: float) -> str:
    """Such as "3.3%". It is an amount if the best possible could be 0."""
    distance = abs(objective - bound)
    if objective * bound <= 0:
        return _rounded_up(distance)
    # The best possible lies between the two, so the smaller of them gives the safe share.
    return f"{_rounded_up(100 * distance / min(abs(objective), abs(bound)))}%"


def _rounded_up(value: float) -> str:
    """To two digits. Rounding down would claim more than the bound shows."""
    if value == 0:
        return "0"
    unit = 10.0 ** (floor(log10(value)) - 1)
    return f"{ceil(value / unit) * unit:.6g}"


def how_good(result: "Result") -> str:
    """The `standing`, or else why the answer has none."""
    if words := standing(result):
        return words
    if result.fun is None or result.status == "unbounded":
        if result.status == "unbounded" and not result.audit.passed:
            return "none is given, and the audit does not confirm that there is no best"
        return _WITHOUT_AN_ANSWER.get(result.status, "none was found")
    if result.status == "infeasible":
        return _BREAKS_A_LIMIT
    if _has_failed_its_audit(result):
        return "not to be relied on, as it failed its audit"
    if result.status == "limit":
        return _why_unfinished(result)
    if result._misses_a_limit:
        words = "not proved, as it misses a limit, though by less than the audit allows"
        return f"{words}, and so beats the bound" if result._beats_its_bound else words
    if result._beats_its_bound:
        return "not proved, as it beats the bound, which no exact answer can"
    return "as it was given; no optimum was sought"


def _why_unfinished(result: "Result") -> str:
    if result._beats_its_bound:
        return "not usable, as it beats the bound and so must break a limit"
    if result._misses_a_limit:
        return _BREAKS_A_LIMIT
    return "what was reached before the run stopped, with no bound on better ones"


def _audit_in_words(result: "Result") -> str:
    if result.audit.passed:
        return "passed"
    return "FAILED" if _has_failed_its_audit(result) else "not passed, as the run is unfinished"


def _doubts(result: "Result") -> dict[str, str]:
    """The verdict holds for the model as it was read, so the reader's guesses stand beside it."""
    doubts = [words for words in result.warnings if reason_of(words) is Reason.DOUBT]
    if len(doubts) == 1:
        return {"Doubt": doubts[0]}
    lines = {f"Doubt {place}": words for place, words in enumerate(doubts[:_MOST_DOUBTS], 1)}
    if len(doubts) > _MOST_DOUBTS:
        lines["Doubts"] = f"the warnings have {len(doubts) - _MOST_DOUBTS:,} more"
    return lines


def cautions(result: "Result") -> list[str]:
    """The warnings about the answer as sentences, for a report that is read by itself."""
    others = (*getattr(result.problem, "notes", ()), result.message)
    return [sentence(words) for words in result.warnings if words not in others]


def headlines(result: "Result", unit: str | None) -> dict[str, str]:
    """What every report says first, under each label."""

    def amount(value: float) -> str:
        return f"{figure(value, _OBJECTIVE_DIGITS)} {unit or ''}".rstrip()

    lines = {"Status": result.message}
    if result.fun is not None:
        lines["Objective"] = amount(result.fun)
    lines["Audit"] = _audit_in_words(result)
    lines["Answer"] = how_good(result)
    lines |= _doubts(result)
    if checked := getattr(result.audit, "checked", None):
        lines["Checked"] = checked
    if result.bound is not None and amount(result.bound) != lines.get("Objective"):
        lines["Bound"] = f"no answer is better than {amount(result.bound)}"
    return lines


def report_text(result: "Result", report: Report) -> str:
    facts = (f"{label + ':':<11}{words}" for label, words in headlines(result, report.unit).items())
    title = [result.title, ""] if result.title else []
    head = map(printable, (*title, *report.opening, report.title, *facts, ""))
    return "".join(line + "\n" for line in (*head, *text_lines(report.blocks)))
