"""Text that parses, but that its writer may have meant otherwise. None of it passes in silence."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from math import inf

from legacy_port.formats.lp.blackboard import BlackboardReader
from legacy_port.formats.lp.draft import Draft, Row
from legacy_port.formats.lp.expressions import KIND_WORDS
from legacy_port.formats.lp.standard import StandardReader
from legacy_port.formats.lp.tokens import (
    LINE_END,
    NAME,
    NUMBER,
    RELATIONS,
    LpError,
    Token,
    unexpected,
)

_EXPONENT = re.compile(r"([0-9.]+)([eE][0-9]*).*")
_INDICES = re.compile(r"(?<=[\w)\]])[(\[][\w,.'\"]*[)\]]")
_ARITHMETIC = re.compile(r"[/,;()$%#!]|\.$")
_CALL = re.compile(r"(\w+)\((.*)\)")
_FUNCTIONS = ("abs", "sqrt", "exp", "log", "ln", "sin", "cos", "tan", "max", "min", "sum")
_MOST_NAMED = 5
# Past this length a name is a word, and hardly two variables run together.
_LONGEST_PRODUCT = 6


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def name_like_arithmetic(draft: Draft, tokens: list[Token]) -> Token | None:
    """The first name such as x/2, which CPLEX allows and a blackboard would take apart."""
    names = {name for name in draft.columns if _ARITHMETIC.search(_INDICES.sub("", name))}
    return next((token for token in tokens if token.text in names), None) if names else None


def note_one_name(draft: Draft, name: Token) -> None:
    draft.note(name, f"{name.text} is read as one name; in arithmetic, put blanks around signs")


def check_signed(draft: Draft, tokens: list[Token]) -> None:
    """For a file that a program wrote. A person may still have added an x/2 to it."""
    for text in filter(_ARITHMETIC.search, draft.columns):
        parts = {part for part in re.split("[/,]", text) if not part.isdigit()}
        if text not in parts and parts <= draft.columns.keys():
            note_one_name(draft, next(token for token in tokens if token.text == text))
            break
    names = (token for token in tokens if token.kind == NAME and token.text[0].isdigit())
    if name := next(names, None):
        draft.note(name, f"{name.text} is read as a name, though a name may not start with a digit")


def _refuse_exponents_like_variables(
    draft: Draft, tokens: list[Token], constants: list[Token]
) -> None:
    """2e1 is 20, but may be twice e1. 2e+3f is 2000 f, but may be 2 e + 3 f."""
    alone = set(constants)
    for token, following in pairwise(tokens):
        parts = _EXPONENT.fullmatch(token.text) if token.kind == NUMBER else None
        if parts and parts[2] in draft.columns:
            runs_into_name = following.kind == NAME and token.touches(following)
            if token in alone or runs_into_name:
                raise LpError(
                    token,
                    f"{token.text} is the number {float(token.text):g}, but {parts[2]} is also a "
                    f"variable; write {parts[1]} {parts[2]}, or the number without an exponent",
                )


def _note_exponents_among_terms(draft: Draft, tokens: list[Token], constants: list[Token]) -> None:
    """The 2e1 of ``x + 2e1 <= 30``, where e1 appears nowhere else."""
    doubtful = {token for token in constants if re.fullmatch(r"[0-9.]+[eE][0-9]", token.text)}
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        is_term = after.kind in ("+", "-") or (before.kind in ("+", "-") and before.touches(token))
        if token in doubtful and (is_term or before.kind == "+" or after.kind in RELATIONS):
            draft.note(token, f"{token.text} is read as the number {float(token.text):g}")
            return


def _limits_of_lone_variable(row: Row) -> tuple[int, float, float] | None:
    if len(row.terms) != 1 or not any(row.terms.values()):
        return None
    ((column, coefficient),) = row.terms.items()
    lower, upper = sorted((row.lower / coefficient, row.upper / coefficient))
    return column, lower, upper


def note_rows_below_zero(draft: Draft, rows: Iterable[Row]) -> None:
    """The row ``x >= -5`` is no bound, so it leaves x at 0 or more."""
    names = list(draft.columns)
    for row in rows:
        if found := _limits_of_lone_variable(row):
            column, lower, upper = found
            if column not in draft.lower and (-inf < lower < 0 or upper <= 0):
                name = names[column]
                words = f"this is a row and not a bound, so {name} is still 0 or more"
                draft.note(row.start, f"{words}; to lift that, give the bound '{name} free'")


def _refuse_units(reader: BlackboardReader) -> None:
    """``x + y <= 40 hours`` would make a variable of the unit."""
    tokens = reader.cursor.tokens
    last_words = [
        word
        for relation, number, word, end in zip(*(tokens[at:] for at in range(4)), strict=False)
        if relation.kind in RELATIONS
        and (number.kind, word.kind) == (NUMBER, NAME)
        and (end.kind in (LINE_END, ",", ";") or (end.kind == "-" and word.touches(end)))
    ]
    uses = Counter(token.text for token in tokens if token.kind == NAME)
    uses.subtract(word.text for word in last_words)
    for word in last_words:
        if not uses[word.text] and word.text in reader.draft.columns:
            raise LpError(
                word,
                f"found {word.text!r}, which may be a unit or a variable; "
                "put # before a remark, and * before a variable",
            )


def _refuse_words_of_the_format(variables: list[Token]) -> None:
    """With a variable called bin, ``x <= 2 bin`` would have two meanings."""
    for variable in variables:
        if KIND_WORDS.fullmatch(variable.text):
            raise unexpected(variable, "a variable's name that is no word of the format")


def _refuse_functions(draft: Draft, tokens: list[Token]) -> None:
    """x(1) is a name, but abs(x) and x(y) are not meant as names."""
    for token in tokens:
        call = _CALL.fullmatch(token.text) if token.text in draft.columns else None
        if call and (call[1].lower() in _FUNCTIONS or call[2] in draft.columns):
            raise unexpected(token, "a variable; there are no functions, and a product needs its *")


def _note_unlimited(draft: Draft) -> None:
    """A variable that only the objective has is most often a slip of the pen."""
    limited = set(draft.lower).union(
        draft.upper, *draft.products, *(row.terms for row in draft.rows)
    )
    if names := [name for name, column in draft.columns.items() if column not in limited]:
        draft.notes.append(f"no row or bound has {_listed(names)}; is a name misspelt?")


def _note_strict_relation(draft: Draft, tokens: list[Token]) -> None:
    if strict := next((token for token in tokens if token.text in ("<", ">")), None):
        draft.note(strict, f"{strict.text} is read as {strict.kind}")


def _refuse_objective_as_variable(reader: BlackboardReader) -> None:
    name, draft = reader.objective_name, reader.draft
    if name is None or name.text not in draft.columns:
        return
    column = draft.columns[name.text]
    if column not in draft.cost and not any(column in pair for pair in draft.products):
        use = next(token for token in reader.expressions.variables if token.text == name.text)
        raise LpError(
            use, f"found {name.text!r}, which names the objective; write out its terms instead"
        )


def _note_similar_names(draft: Draft) -> None:
    first_spelling: dict[str, str] = {}
    for name in draft.columns:
        other = first_spelling.setdefault(re.sub(r"[_{}]", "", name.lower()), name)
        if other != name:
            draft.notes.append(f"{other} and {name} are read as two variables")
        cuts = range(1, len(name)) if len(name) <= _LONGEST_PRODUCT else ()
        for left, right in ((name[:cut], name[cut:]) for cut in cuts):
            if left in draft.columns and right in draft.columns:
                draft.notes.append(f"{name} is read as one variable; a product is {left}*{right}")


def _note_default_signs(draft: Draft, has_stated_signs: bool) -> None:
    """Books differ on a variable whose sign is left out while those of others are given."""
    held_by_a_row = {
        found[0] for row in draft.rows if (found := _limits_of_lone_variable(row)) and found[1] >= 0
    }
    signed = held_by_a_row.union(draft.lower)
    names = [name for name, column in draft.columns.items() if column not in signed]
    if names and (has_stated_signs or draft.products):
        draft.notes.append(
            f"no sign is given for {_listed(names)}, so 0 or more is assumed; "
            f"write '{names[0]} >= 0' or '{names[0]} free'"
        )


def _check_any_form(draft: Draft, tokens: list[Token], constants: list[Token]) -> None:
    _refuse_exponents_like_variables(draft, tokens, constants)
    _refuse_functions(draft, tokens)
    _note_exponents_among_terms(draft, tokens, constants)
    _note_unlimited(draft)


def check_standard(reader: StandardReader) -> None:
    """For a file that a person may have typed."""
    _check_any_form(reader.draft, reader.cursor.tokens, reader.constants)
    if reader.draft.integers:
        _note_strict_relation(reader.draft, reader.cursor.tokens)


def check_blackboard(reader: BlackboardReader) -> None:
    draft, tokens = reader.draft, reader.cursor.tokens
    constants = reader.expressions.constants
    _check_any_form(draft, tokens, constants)
    _refuse_words_of_the_format(reader.expressions.variables)
    _refuse_units(reader)
    _refuse_objective_as_variable(reader)
    note_rows_below_zero(draft, draft.rows)
    _note_similar_names(draft)
    has_stated_signs = any(
        (found.kind, found.value, found.is_in_bounds_section) == (">=", 0, False)
        for found in reader.declarations
    )
    _note_default_signs(draft, has_stated_signs)
    _note_strict_relation(draft, tokens)
