"""What a user is told to try, after a wrong answer or an unfinished run."""

from dataclasses import replace
from typing import TypeVar

from legacy_port.programs.base.result import Result

Answer = TypeVar("Answer", bound=Result)

FAILED_AUDIT = (
    "stopped by rounding errors: the answer failed its audit; the numbers may differ too far in "
    "size, so change the units, or leave out a limit that is only meant to be large"
)


def remedy(message: str, objective: float | None) -> str:
    """Corrected mode's objective if it has one to offer, and otherwise how it ended."""
    if objective is None:
        return f"Corrected mode ends as {message}"
    return f"The corrected objective is {objective:.7g}; see --mode corrected"


def with_advice(message: str) -> str:
    """A solver's message, and the flag to raise if it stopped at a limit."""
    for limit, flag in (("time limit", "--time-limit"), ("iteration limit", "--max-iterations")):
        if limit in message and flag not in message:
            return f"{message}; raise {flag} to go on"
    return message


def unfinished(result: Answer, message: str) -> Answer:
    """The same result, as that of a run which did not do, or could not check, all it was asked."""
    message = with_advice(message)
    # Every program's audit is a named tuple and a field, which the base class cannot declare.
    audit = result.audit._replace(passed=False)  # type: ignore[attr-defined]
    warnings = (*result.warnings, message)
    return replace(result, status="limit", message=message, audit=audit, warnings=warnings)  # type: ignore[call-arg]
