"""The errors that bad input raises, and the one that ends work at its time limit."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> from legacy_port import InputError, read
    >>> try:
    ...     read("absent.deck")
    ... except InputError as error:
    ...     print(error)
    absent.deck: cannot be read: No such file or directory
    """


class ModelError(InputError):
    """Nonsense in one value. The parts let a reader point at its place in the file.

    `item` counts from 0: it is a period, or a place in a list of reservoirs.
    """

    def __init__(self, owner: str, name: str, item: int, cause: str, reservoir: int = 0) -> None:
        super().__init__(owner, name, item, cause, reservoir)
        self.owner = owner
        self.name = name
        self.item = item
        self.cause = cause
        self.reservoir = reservoir

    def __str__(self) -> str:
        return f"{self.owner}, {self.name}, value {self.item + 1}: {self.cause}"


class OutOfTime(Exception):
    """Leaves the work at its time limit, however deep. Whoever began it keeps the best so far."""
