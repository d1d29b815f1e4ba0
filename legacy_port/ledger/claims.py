"""A user's own list of published figures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from legacy_port.arithmetic.machines import ARITHMETICS
from legacy_port.conventions import VERDICTS
from legacy_port.errors import InputError
from legacy_port.formats.model_file import tables
from legacy_port.formats.model_file.tables import FileTable
from legacy_port.formats.text import read_lines
from legacy_port.ledger.printed import Tolerance, as_number, figures_in
from legacy_port.ledger.recipes import Recipe, solved
from legacy_port.ledger.rows import LedgerRow
from legacy_port.ledger.shipped import TomlTable
from legacy_port.ledger.verdicts import check, is_chosen

_RUN_KEYS = ("input", "quantity", "problem", "mode", "arithmetic", "gap")
_KEYS = (
    *_RUN_KEYS,
    "published",
    "id",
    "source",
    "note",
    "verdict",
    "tolerance",
    "rounded",
    "cut_off",
    "erratum",
    "should_read",
)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}(,\d{3}(?=,)|,\d{3}(?=\.\d)|(?<=,\d{3}),\d{3})+(\.\d+)?")
# What a figure copied from a typeset page has for a minus sign.
_MINUS = re.compile("(?<![0-9.])[\N{MINUS SIGN}\N{EN DASH}](?=[0-9.])")


def _printed(table: FileTable, key: str) -> str:
    """Trailing zeros count, so a number is kept as it was typed."""
    given = table.data.get(key)
    values = given if isinstance(given, list) else [given]
    if not values or not all(
        isinstance(v, str | int) and str(v).strip() and not isinstance(v, bool) for v in values
    ):
        raise table.error(key, 'expected the figure as printed, such as "16.10"')
    words = [word.rstrip(",;") for value in values for word in _MINUS.sub("-", str(value)).split()]
    words = [word.replace(",", "") if _THOUSANDS.fullmatch(word) else word for word in words]
    for word in words:
        if "," in word:
            raise table.error(key, f"found {word!r}, expected a decimal point and no other marks")
    return " ".join(words)


def _amount(table: FileTable, key: str) -> Tolerance:
    text = str(table.data[key]).strip()
    size = as_number(text.removesuffix("%"))
    if size is None or size < 0:
        cause = f'found {text[:40]!r}, expected a number of 0 or more, such as 0.01 or "0.5%"'
        raise table.error(key, cause)
    return Tolerance(size, is_percentage=text.endswith("%"))


def _rounded(table: FileTable) -> Iterator[tuple[str, str]]:
    """Each path with its figures. TOML reads a path that is not in quotes as nested tables."""
    for key, value in table.data.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{path}", text) for path, text in _rounded(table.table(key)))
            continue
        text = _printed(table, key)
        if any(printed.interval() is None for printed in figures_in(text)):
            raise table.error(key, f'found {text[:40]!r}, expected numbers such as "0.95"')
        yield key, text


def _run(table: FileTable) -> TomlTable:
    """The keys of a recipe that this table sets."""
    recipe: TomlTable = {
        "input": table.text("input", None),
        "quantities": table.names("quantity") or None,
        "problem": table.integer("problem", None, 1),
        "mode": table.mode,
        "arithmetic": table.choice("arithmetic", ARITHMETICS, None),
    }
    if any(name.startswith("ranging") for name in table.names("quantity")):
        recipe["ranging"] = True
    if "gap" in table:
        gap = _amount(table, "gap")
        recipe["gap"] = float(gap.size / 100 if gap.is_percentage else gap.size)
    return {key: value for key, value in recipe.items() if value is not None}


def _claim(table: FileTable, number: int) -> TomlTable:
    table.only(*_KEYS)
    path = table.text("input")
    recipe = _run(table) | {"rounded": dict(_rounded(table.table("rounded", {})))}
    if "quantities" not in recipe:
        raise table.error("quantity", 'expected a key of the JSON result, such as "objective"')
    claim: TomlTable = {
        "id": table.text("id", f"claim-{number}"),
        "where": table.text("source", f"{path}: {', '.join(recipe['quantities'])}"),
        "note": table.text("note", ""),
        "published": _printed(table, "published"),
        "verdict": table.choice("verdict", VERDICTS, "reproduced"),
        "cut_off": table.flag("cut_off"),
        "compute": recipe,
    }
    if "tolerance" in table:
        claim["tolerance"] = _amount(table, "tolerance")
    if "erratum" in table:
        reading = _run(table.table("erratum").only(*_RUN_KEYS))
        # The paths of the rounded inputs lead into the first input only.
        claim["erratum"] = reading | {"rounded": {}} if "input" in reading else reading
    if "should_read" in table:
        claim["should_read"] = _printed(table, "should_read")
    return claim


def _checked(folder: Path, claim: TomlTable) -> LedgerRow:
    recipe = Recipe(folder, claim["compute"])
    # A wrong path is refused even if the claim is reproduced without it.
    _ = recipe.inputs
    row = check(folder, "", claim)
    remarks = [row.remarks]
    if "should_read" in claim:
        remarks.append(f"The claim says that it should read {claim['should_read']}.")
        if row.verdict == "differs":
            remarks.append(
                "A typed answer proves no erratum: give the reading of the source that yields the "
                "published figure, under the key erratum."
            )
    if (result := recipe.result) is not None and not result.success:
        remarks.append(f"The run is not a sound optimum: {'; '.join(result.warnings)}")
    return replace(row, remarks=" ".join(remarks).strip())


def verify_claims(path: str, only: Sequence[str]) -> Iterator[LedgerRow | InputError]:
    """A bad claim is yielded as an error, and does not stop the rest."""
    folder = Path(path).parent
    try:
        top = tables.parse(read_lines(path), folder, parse_float=str).only(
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
                with table.blamed():
                    row = _checked(folder, claim)
                yield row
        except InputError as error:
            yield InputError(f"{path}: {error}")
