"""Text that parses, but that its writer may have meant otherwise. None of it passes in silence."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from math import inf

from legacy_port.formats.lp.blackboard import BlackboardReader
from legacy_port.formats.lp.declarations import FREE
from legacy_port.formats.lp.draft import Draft, DraftRow
from legacy_port.formats.lp.expressions import KIND_WORDS, factors_of
from legacy_port.formats.lp.families import Families
from legacy_port.formats.lp.standard import StandardReader
from legacy_port.formats.lp.tokens import (
    HEADING,
    LINE_END,
    NAME,
    NUMBER,
    RELATIONS,
    LpError,
    Token,
    unexpected,
)

_EXPONENT = re.compile(r"([0-9.]+)([eE][0-9]*).*")
_INDICES = re.compile(r"(?<=[\w)\]])(?:\([\w,.'\"-]*\)|\[.*\])")
_ARITHMETIC = re.compile(r"[/,;()$%#!]|\.$")
_CALL = re.compile(r"(\w+)\((.*)\)")
_SUM_AS_INDEX = re.compile(r"\w+\[(.*[-+].*)\]")
_COMMENT_MARKS = ("#", "!", "%", "//")
_FUNCTIONS = ("abs", "sqrt", "exp", "log", "ln", "sin", "cos", "tan", "max", "min", "sum")
_MOST_NAMED = 5


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def name_like_arithmetic(draft: Draft, tokens: list[Token]) -> Token | None:
    """The first name such as x/2, which CPLEX allows and a blackboard would take apart."""
    names = {name for name in draft.columns if _ARITHMETIC.search(_INDICES.sub("", name))}
    return next((token for token in tokens if token.text in names), None) if names else None


def _note_one_name(draft: Draft, name: Token) -> None:
    draft.note(name, f"{name.text} is read as one name; in arithmetic, put blanks around signs")


def _note_comment_as_row(draft: Draft) -> None:
    for row in _rows_like_comments(draft)[:1]:
        draft.note(row.start, f"{row.name} is read as a row; a comment starts with a backslash")


def _rows_like_comments(draft: Draft) -> list[DraftRow]:
    return [row for row in draft.rows if row.name.startswith(_COMMENT_MARKS)]


def rows_switched_off(draft: Draft) -> list[DraftRow]:
    """``#trial: x <= 4`` is a comment. But #1 is a name, and so is a mark that every row has."""
    marked = _rows_like_comments(draft)
    are_names = len(marked) == len(draft.rows) or any(row.name[1:].isdigit() for row in marked)
    return [] if are_names else marked


def with_differences(draft: Draft, standard: StandardReader) -> Draft:
    """Note the rows and the names that the standard form would have had, and `draft` has not."""
    rows = _rows_like_comments(standard.draft)
    for row in rows:
        draft.note(row.start, f"it is read as a comment; CPLEX would read it as the row {row.name}")
    lost = standard.draft.columns.keys() - draft.columns.keys()
    comments = {row.start.line for row in rows}
    names = (each for each in standard.cursor.tokens if each.line not in comments)
    if name := next((each for each in names if each.text in lost), None):
        draft.note(name, f"{name.text} is taken apart; CPLEX would read it as one name")
    return draft


def note_bounds_among_rows(reader: BlackboardReader, has_standard_layout: bool) -> None:
    """A blackboard's ``x >= -5`` lets x be negative, and the same line under Subject To does not.

    A text that states the sign of every variable is a textbook's, unless its layout says otherwise.
    """
    draft = reader.draft
    has_rows_heading = any(token.kind == HEADING for token in reader.cursor.tokens[1:])
    has_all_signs = len(draft.lower) == len(draft.columns)
    is_textbook = has_all_signs and not has_standard_layout and not reader.has_sections
    if is_textbook or not has_rows_heading:
        return
    settled = {each.variable.text for each in reader.declarations if each.kind == FREE}
    for variable in reader.lifted:
        name = variable.text
        if name not in settled and draft.lower.get(draft.columns.get(name, -1), 0) < 0:
            settled.add(name)
            words = f"this is read as a bound, so {name} may be negative; the standard form differs"
            draft.note(
                variable, f"{words}, and keeps {name} at 0 or more; '{name} free' settles it"
            )


def check_signed(draft: Draft, tokens: list[Token]) -> None:
    """For a file that a program wrote. A person may still have added an x/2 to it."""
    _note_rows_below_zero(draft, [row for row in draft.rows if not row.name])
    _note_comment_as_row(draft)
    for text in filter(_ARITHMETIC.search, draft.columns):
        parts = {part for part in re.split("[/,]", text) if not part.isdigit()}
        if text not in parts and parts <= draft.columns.keys():
            _note_one_name(draft, next(token for token in tokens if token.text == text))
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


def _limits_of_lone_variable(row: DraftRow) -> tuple[int, float, float] | None:
    if len(row.terms) != 1 or not any(row.terms.values()):
        return None
    ((column, coefficient),) = row.terms.items()
    lower, upper = sorted((row.lower / coefficient, row.upper / coefficient))
    return column, lower, upper


def _note_rows_below_zero(draft: Draft, rows: Iterable[DraftRow]) -> None:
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


def _note_remark_after_dash(reader: BlackboardReader) -> None:
    """``x + y <= 40 -- land`` makes a variable of the remark, as ``x + y = 40 - slack`` should."""
    tokens = reader.cursor.tokens
    uses = Counter(token.text for token in tokens if token.kind == NAME)
    is_on_right = False
    for before, word, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        is_on_right = before.kind in RELATIONS or (is_on_right and before.kind != LINE_END)
        is_last = is_on_right and (before.kind, after.kind) == ("-", LINE_END)
        if is_last and uses[word.text] == 1 and word.text in reader.draft.columns:
            reader.draft.note(word, f"{word.text} is read as a variable; put # before a remark")


def _refuse_words_of_the_format(variables: list[Token]) -> None:
    """With a variable called bin, ``x <= 2 bin`` would have two meanings."""
    for variable in variables:
        if KIND_WORDS.fullmatch(variable.text):
            raise unexpected(variable, "a variable's name that is no word of the format")


def _refuse_functions(draft: Draft, tokens: list[Token]) -> None:
    """x(1) and x[t-1] are names, but abs(x), x(y) and x[y-1] are not meant as names."""
    for name in draft.columns:
        call = _CALL.fullmatch(name)
        is_call = call and (call[1].lower() in _FUNCTIONS or call[2] in draft.columns)
        index = _SUM_AS_INDEX.fullmatch(name)
        inside = set(re.findall(r"[^\W\d]\w*", index[1])) if index else set()
        if is_call or (inside and inside <= draft.columns.keys()):
            token = next(token for token in tokens if token.text == name)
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
    families = Families(draft.columns)
    notes = []
    for name, column in draft.columns.items():
        plain = re.sub(r"(?<![0-9])_|_(?![0-9])|[{}]", "", name.lower())
        if (other := first_spelling.setdefault(plain, name)) != name:
            notes.append(f"{other} and {name} are read as two variables")
        if len(factors := factors_of(name, draft.columns)) == 2:
            notes.append(f"{name} is read as one variable; a product is {'*'.join(factors)}")
        # The t of xt most often stands for a total.
        if column not in draft.cost and families.letters(name) not in ("", "t"):
            notes.append(f"{name} is read as one variable, and not as each of the numbered ones")
    draft.notes += notes[:_MOST_NAMED]


def _note_default_signs(draft: Draft) -> None:
    """Books differ on a variable whose sign is left out while those of others are given.

    They also differ on the variables of a quadratic objective, but the standard form does not.
    """
    held_by_a_row = {
        found[0] for row in draft.rows if (found := _limits_of_lone_variable(row)) and found[1] >= 0
    }
    signed = held_by_a_row.union(draft.lower)
    names = [name for name, column in draft.columns.items() if column not in signed]
    if names:
        draft.notes.append(
            f"no sign is given for {_listed(names)}, so 0 or more is assumed; "
            f"write '{names[0]} >= 0' or '{names[0]} free'"
        )


def _check_typed(draft: Draft, tokens: list[Token], constants: list[Token], is_lindo: bool) -> None:
    """The slips that a person can make in either form."""
    _refuse_exponents_like_variables(draft, tokens, constants)
    _refuse_functions(draft, tokens)
    _note_exponents_among_terms(draft, tokens, constants)
    _note_unlimited(draft)
    _note_rows_below_zero(draft, draft.rows)
    _note_similar_names(draft)
    if not is_lindo:
        _note_strict_relation(draft, tokens)


def _note_slips_in_rows(draft: Draft, tokens: list[Token]) -> None:
    """What the blackboard form stops at as it reads, and the standard form allows."""
    _note_comment_as_row(draft)
    starts = [row.start for row in draft.rows if not row.name]
    with_relation = {token.line for token in tokens if token.kind in RELATIONS}
    if start := next((start for start in starts if start.line not in with_relation), None):
        draft.note(start, "it has no <=, >= or =, so the next line continues it")
    if start := next((start for start in starts if re.fullmatch(r"[0-9]+\.", start.text)), None):
        draft.note(start, f"{start.text} is read as a coefficient, and not as the row's number")


def check_standard(reader: StandardReader, is_lindo: bool) -> None:
    """For a file that a person may have typed."""
    draft, tokens = reader.draft, reader.cursor.tokens
    _check_typed(draft, tokens, reader.constants, is_lindo)
    _note_slips_in_rows(draft, tokens)
    has_stated_signs = any(
        not row.name and (list(row.terms.values()), row.lower, row.upper) == ([1], 0, inf)
        for row in draft.rows
    )
    if has_stated_signs:
        _note_default_signs(draft)
    if name := name_like_arithmetic(draft, tokens):
        _note_one_name(draft, name)


def check_blackboard(reader: BlackboardReader, is_lindo: bool) -> None:
    _check_typed(reader.draft, reader.cursor.tokens, reader.expressions.constants, is_lindo)
    _refuse_words_of_the_format(reader.expressions.variables)
    _refuse_units(reader)
    _note_remark_after_dash(reader)
    _refuse_objective_as_variable(reader)
    has_stated_signs = any(
        (found.kind, found.value, found.is_in_bounds_section) == (">=", 0, False)
        for found in reader.declarations
    )
    if has_stated_signs or reader.draft.products:
        _note_default_signs(reader.draft)
