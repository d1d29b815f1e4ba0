"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class ModelError(InputError):
    """Nonsense in one value. The parts let a reader point at its place in the file.

    `item` counts from 0: it is a period, or a place in a list of reservoirs.
    """

    def __init__(self, owner: str, name: str, item: int, cause: str, reservoir: int = 0) -> None:
        super().__init__(owner, name, item, cause, reservoir)
        self.owner, self.name, self.item, self.cause = owner, name, item, cause
        self.reservoir = reservoir

    def __str__(self) -> str:
        return f"{self.owner}, {self.name}, value {self.item + 1}: {self.cause}"
