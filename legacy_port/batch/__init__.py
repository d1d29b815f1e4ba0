"""Many files at once: finding them, solving them on an executor, and keeping their results."""

from legacy_port.batch.outcomes import Outcome
from legacy_port.batch.runs import run_batch

__all__ = ["Outcome", "run_batch"]
