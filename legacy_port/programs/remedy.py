"""The sentence that ends a warning about an original's wrong answer."""


def remedy(message: str, objective: float | None) -> str:
    """Corrected mode's objective if it has one to offer, and otherwise how it ended."""
    if objective is None:
        return f"Corrected mode ends as {message}"
    return f"The corrected objective is {objective:.7g}; see --mode corrected"
