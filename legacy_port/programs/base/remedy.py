"""What a user is told to try, after a wrong answer or an unfinished run."""

from dataclasses import replace

from legacy_port.programs.base.result import Answer, Result
from legacy_port.solvers.reasons import Message, Reason

FAILED_AUDIT = Message(
    "stopped by rounding errors: the answer failed its audit; the numbers may differ too far in "
    "size, so change the units, or leave out a limit that is only meant to be large",
    Reason.FAILED_AUDIT,
)
_FLAGS = {Reason.TIME_LIMIT: "--time-limit", Reason.ITERATION_LIMIT: "--max-iterations"}


def remedy(corrected: Result) -> str:
    """Corrected mode's objective if it has one to offer, and otherwise how it ended."""
    if not corrected.success or corrected.fun is None:
        return f"Corrected mode ends as {corrected.message}"
    return f"The corrected objective is {corrected.fun:.7g}; see --mode corrected"


def with_cause(result: Answer, corrected: Answer, cause: str, warning: str) -> Answer:
    """A wrong answer of 1973, whose audit names the `cause` and holds any corrected answer."""
    # Every program's audit is a named tuple and a field, which the base class cannot declare.
    audit = result.audit._replace(cause=cause)  # type: ignore[attr-defined]
    if corrected.success:
        audit = audit._replace(corrected_objective=corrected.fun, corrected_x=corrected.x)
    return replace(result, audit=audit, warnings=(*result.warnings, warning))  # type: ignore[call-arg]


def with_advice(message: str) -> str:
    """A solver's message, and the flag to raise if it stopped at a limit."""
    if not isinstance(message, Message) or message.has_advice or message.reason not in _FLAGS:
        return message
    words = f"{message}; raise {_FLAGS[message.reason]} to go on"
    return Message(words, message.reason, has_advice=True)


def unfinished(result: Answer, message: str) -> Answer:
    """The same result, as that of a run which did not do, or could not check, all it was asked."""
    message = with_advice(message)
    audit = result.audit._replace(passed=False)  # type: ignore[attr-defined]
    warnings = (*result.warnings, message)
    return replace(result, status="limit", message=message, audit=audit, warnings=warnings)  # type: ignore[call-arg]
