"""Why a run stopped, or left a part undone. Code asks for the reason, and never reads the words."""

from enum import Enum, auto
from typing import Self


class Reason(Enum):
    TIME_LIMIT = auto()
    ITERATION_LIMIT = auto()
    # There is an answer, but the audit does not confirm it.
    FAILED_AUDIT = auto()
    # A design works, but no search has started from it.
    NOT_CHECKED = auto()
    # No design that was tried keeps the least heads, or meets the demands, though one may exist.
    NO_HEAD = auto()
    SHORTAGE = auto()
    # Ranges were asked for, and there are none.
    NO_RANGES = auto()
    # A reader had to guess, and another guess could give another model.
    DOUBT = auto()


class Message(str):
    """The words for a user, with their reason, so that the two are passed on together.

    `has_advice` says that the words already name the flag to raise.
    """

    reason: Reason | None
    has_advice: bool

    def __new__(cls, words: str, reason: Reason | None = None, has_advice: bool = False) -> Self:
        message = super().__new__(cls, words)
        message.reason = reason
        message.has_advice = has_advice
        return message


def doubt(words: str) -> Message:
    """A warning that a report sets beside its verdict."""
    return Message(words, Reason.DOUBT)


def reason_of(message: str) -> Reason | None:
    """None for plain words, on which nothing depends."""
    return message.reason if isinstance(message, Message) else None


def reworded(message: str, words: str) -> str:
    """Longer `words` that quote a message. They keep its reason, which an f-string alone loses."""
    if isinstance(message, Message):
        return Message(words, message.reason, message.has_advice)
    return words
