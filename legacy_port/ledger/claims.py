"""A user's own list of published figures."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from legacy_port.arithmetic.machines import ARITHMETICS
from legacy_port.conventions import VERDICTS
from legacy_port.errors import InputError
from legacy_port.formats import model_file
from legacy_port.formats.model_file import Table
from legacy_port.formats.text import read_lines
from legacy_port.ledger.quantities import result_of, solved
from legacy_port.ledger.shipped import TomlTable
from legacy_port.ledger.verdicts import Row, check, is_chosen

_KEYS = (
    "input",
    "quantity",
    "published",
    "id",
    "source",
    "note",
    "verdict",
    "problem",
    "mode",
    "arithmetic",
)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}(,\d{3}(?=,)|,\d{3}(?=\.\d)|(?<=,\d{3}),\d{3})+(\.\d+)?")


def _printed(table: Table) -> str:
    """Trailing zeros count, so a number is kept as it was typed."""
    given = table.data.get("published")
    values = given if isinstance(given, list) else [given]
    if not values or not all(
        isinstance(v, str | int) and str(v).strip() and not isinstance(v, bool) for v in values
    ):
        raise table.error("published", 'expected the figure as printed, such as "16.10"')
    words = [word.rstrip(",;") for value in values for word in str(value).split()]
    words = [word.replace(",", "") if _THOUSANDS.fullmatch(word) else word for word in words]
    for word in words:
        if "," in word:
            raise table.error(
                "published", f"found {word!r}, expected a decimal point and no other marks"
            )
    return " ".join(words)


def _claim(table: Table, number: int) -> TomlTable:
    table.only(*_KEYS)
    path = table.text("input")
    quantities = table.names("quantity")
    recipe: TomlTable = {
        "input": path,
        "quantities": quantities,
        "problem": table.integer("problem", None, 1),
    }
    recipe |= {"mode": table.mode, "arithmetic": table.choice("arithmetic", ARITHMETICS, "s360")}
    if not quantities:
        raise table.error("quantity", 'expected a key of the JSON result, such as "objective"')
    return {
        "id": table.text("id", f"claim-{number}"),
        "where": table.text("source", f"{path}: {', '.join(quantities)}"),
        "note": table.text("note", ""),
        "published": _printed(table),
        "verdict": table.choice("verdict", VERDICTS, "reproduced"),
        "compute": recipe,
    }


def _checked(folder: Path, table: Table, claim: TomlTable) -> Row:
    with table.blamed():
        row = check(folder, "", claim)
        result = result_of(folder, claim["compute"])
    if result.success:
        return row
    return row._replace(
        note=f"{row.note} The run is not a sound optimum: {'; '.join(result.warnings)}".strip()
    )


def verify_claims(path: str, only: Sequence[str]) -> Iterator[Row | InputError]:
    """A bad claim is yielded as an error, and does not stop the rest."""
    folder = Path(path).parent
    try:
        top = model_file.parse(read_lines(path), folder, parse_float=str).only(
            "format", "title", "claim"
        )
        if "format" in top:
            top.check_format()
        claims = top.tables("claim")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    solved.cache_clear()
    for number, table in enumerate(claims, 1):
        try:
            if is_chosen("", claim := _claim(table, number), only):
                yield _checked(folder, table, claim)
        except InputError as error:
            yield InputError(f"{path}: {error}")
