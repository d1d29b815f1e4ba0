"""Reads the LP format as CPLEX defines it and solvers write it: in sections, and closed by End."""

from math import inf

from legacy_port.conventions import LARGEST_COEFFICIENT
from legacy_port.formats.lp.draft import (
    MIRRORED,
    NOT_LINEAR,
    Draft,
    DraftRow,
    limits,
    refuse_section,
)
from legacy_port.formats.lp.tokens import (
    BINARY,
    BOUNDS,
    END,
    HEADING,
    INTEGER,
    LABEL,
    NAME,
    NUMBER,
    RELATIONS,
    ROWS,
    SIGNS,
    TEXT_END,
    Cursor,
    LpError,
    Token,
    is_infinity,
    section_of,
    unexpected,
)

_SECTION_ENDS = (HEADING, TEXT_END)


class StandardReader:
    """A row runs over any number of lines, up to the number on its right."""

    def __init__(self, tokens: list[Token], is_from_cbc: bool = False) -> None:
        self.cursor = Cursor(tokens)
        self._is_from_cbc = is_from_cbc
        self.draft = Draft()
        # The numbers that stand among terms, and multiply no variable.
        self.constants: list[Token] = []
        self._strays: list[Token] = []

    def read(self) -> Draft:
        cursor = self.cursor
        self._objective()
        while True:
            if cursor.next.kind != HEADING and not self._heading_has_entries():
                raise unexpected(cursor.next, "a sign, or a heading such as Subject To or End")
            heading = cursor.take()
            section = section_of(heading.text)
            if section == END:
                break
            self._section(heading, str(section))
        cursor.expect([TEXT_END], "nothing after End")
        self.draft.close_bounds()
        if self._strays:
            stray = self._strays[0]
            words = f"{stray.text} is in neither the objective nor a row; is it misspelt?"
            self.draft.note(stray, words)
        return self.draft

    def _heading_has_entries(self) -> bool:
        """Whether a line such as ``General x y`` or ``Bounds x <= 4`` comes next."""
        peek = self.cursor.peek
        word = self.cursor.next
        if word.kind != NAME or word.text in self.draft.columns:
            return False
        # Only a blackboard has "int x" and "gin x".
        if word.text.lower() in ("int", "gin"):
            return False
        section = section_of(word.text)
        if section in (None, END) or not peek(-1).line < word.line == peek(1).line:
            return False
        return peek(1).kind == NAME or (section == BOUNDS and self._opens_with_limit(1))

    def _section(self, heading: Token, section: str) -> None:
        if section in (INTEGER, BINARY):
            self._integers(heading, section == BINARY)
        while self.cursor.next.kind not in _SECTION_ENDS and not self._heading_has_entries():
            if section == ROWS:
                self._row()
            elif section == BOUNDS:
                self._bound()
            else:
                raise refuse_section(self.cursor.next, section)

    def _objective(self) -> None:
        draft = self.draft
        draft.maximize = self.cursor.sense()
        self.cursor.accept(LABEL)
        draft.cost, draft.constant = self._sum(may_be_quadratic=True)

    def _coefficient(self) -> float:
        token = self.cursor.take()
        value = float(token.text)
        if value > LARGEST_COEFFICIENT:
            raise unexpected(token, "a number of at most 1e100")
        return value

    def _sum(self, may_be_quadratic: bool = False) -> tuple[dict[int, float], float]:
        """The coefficient of each column, and the constant."""
        cursor = self.cursor
        terms: dict[int, float] = {}
        constant = 0.0
        has_more = cursor.next.kind in (*SIGNS, NUMBER, NAME, "[")
        while has_more:
            value = float(cursor.sign())
            first = cursor.next
            if first.kind == NUMBER:
                value *= self._coefficient()
            if cursor.next.kind == NAME:
                column = self.draft.column(self._name().text)
                terms[column] = terms.get(column, 0.0) + value
            elif first.kind == NUMBER:
                constant += value
                self.constants.append(first)
            elif first.kind == "[" and may_be_quadratic:
                self._products(value)
            else:
                raise unexpected(first, NOT_LINEAR if first.kind == "[" else "a number or a name")
            has_more = cursor.next.kind in SIGNS
        return terms, constant

    def _name(self) -> Token:
        if is_infinity(self.cursor.next) or self.cursor.next.text.lower() == "nan":
            raise unexpected(self.cursor.next, "a finite number or a variable's name")
        return self.cursor.expect([NAME], "a variable's name")

    def _products(self, sign: float) -> None:
        """``[ 2 x ^ 2 + 3 x * y ] / 2``"""
        cursor = self.cursor
        bracket = cursor.take()
        found: list[tuple[tuple[int, int], float]] = []
        while not cursor.accept("]"):
            if found and cursor.next.kind not in SIGNS:
                raise unexpected(cursor.next, "+, - or ]")
            value = sign * cursor.sign()
            if cursor.next.kind == NUMBER:
                value *= self._coefficient()
            first = self.draft.column(self._name().text)
            if cursor.expect(["^", "*"], "^ 2, or * and a second variable").kind == "*":
                found.append(((first, self.draft.column(self._name().text)), value))
            else:
                self._two()
                found.append(((first, first), value))
        if cursor.accept("/"):
            self._two()
            found = [(pair, value / 2) for pair, value in found]
        else:
            self.draft.note(bracket, "no / 2 follows the brackets, so their terms are not halved")
        for pair, value in found:
            self.draft.products[pair] = self.draft.products.get(pair, 0.0) + value

    def _two(self) -> None:
        token = self.cursor.take()
        if token.kind != NUMBER or float(token.text) != 2:
            raise unexpected(token, "2")

    def _limit(self) -> float:
        sign = self.cursor.sign()
        if is_infinity(self.cursor.next):
            self.cursor.take()
            return sign * inf
        return sign * float(self.cursor.expect([NUMBER], "a number").text)

    def _opens_with_limit(self, ahead: int = 0) -> bool:
        """Whether a number and a relation come next, and then more than a number on that line."""
        peek = self.cursor.peek
        at = ahead + 1 if peek(ahead).kind in SIGNS else ahead
        is_limit = peek(at).kind == NUMBER or is_infinity(peek(at))
        if not is_limit or peek(at + 1).kind not in RELATIONS:
            return False
        at += 3 if peek(at + 2).kind in SIGNS else 2
        return peek(at).kind != NUMBER or peek(at + 1).line == peek(at).line

    def _relation(self) -> str:
        if self.cursor.next.kind == "->":
            raise refuse_section(self.cursor.next, "an indicator constraint")
        return self.cursor.expect(RELATIONS, "+, -, <=, >= or =").kind

    def _second_relation(self, first: str) -> str:
        if first == "=" or self.cursor.next.kind not in (first, "->"):
            raise unexpected(self.cursor.next, "two relations that point the same way")
        return self._relation()

    def _end_of_line(self) -> None:
        following = self.cursor.next
        if following.kind == "->":
            self._relation()
        if following.line == self.cursor.peek(-1).line and following.kind != TEXT_END:
            raise unexpected(following, "the end of the line")

    def _row(self) -> None:
        cursor = self.cursor
        start = cursor.next
        label = cursor.accept(LABEL)
        sides = []
        if self._opens_with_limit():
            if not label:
                raise unexpected(start, "a name for a row that opens with its limit")
            value = self._limit()
            first = self._relation()
            sides.append((MIRRORED[first], value))
        terms, constant = self._sum()
        relation = self._second_relation(first) if sides else self._relation()
        sides.append((relation, self._limit()))
        self._end_of_line()
        lowers, uppers = zip(*(limits(*side, start) for side in sides), strict=True)
        name = label.text if label else ""
        self.draft.add_row(
            DraftRow(start, name, terms, max(lowers) - constant, min(uppers) - constant)
        )

    def _declared(self) -> Token:
        variable = self._name()
        if variable.text not in self.draft.columns:
            if section_of(variable.text):
                raise LpError(variable, f"found the heading {variable.text} with more on its line")
            self._strays.append(variable)
            self.draft.column(variable.text)
        return variable

    def _bound(self) -> None:
        cursor = self.cursor
        if self._opens_with_limit():
            value = self._limit()
            first = self._relation()
            variable = self._declared()
            self.draft.set_bound(variable, MIRRORED[first], value)
            if cursor.next.kind in RELATIONS:
                self.draft.set_bound(variable, self._second_relation(first), self._limit())
        else:
            variable = self._declared()
            if cursor.next.text.lower() == "free":
                cursor.take()
                self._free(variable)
            else:
                relation = cursor.expect(RELATIONS, "<=, >=, = or free").kind
                self.draft.set_bound(variable, relation, self._limit())
        # Another bound may follow on the line, but not as in x <= 2y or x <= 8-3.
        if cursor.peek(-1).touches(cursor.next):
            self._end_of_line()

    def _free(self, variable: Token) -> None:
        """Cbc writes an upper bound without a lower one as ``z <= 5`` and then ``z Free``."""
        draft = self.draft
        column = draft.columns[variable.text]
        if column in draft.lower or draft.upper.get(column, inf) == inf:
            draft.set_bound(variable, "<=", inf)
        elif not self._is_from_cbc:
            words = f"{variable.text} is free below, and keeps its upper bound, as Cbc has it"
            draft.note(variable, f"{words}; other solvers drop that bound")
        draft.set_bound(variable, ">=", -inf)

    def _integers(self, heading: Token, is_binary: bool) -> None:
        cursor = self.cursor
        while cursor.next.kind != TEXT_END and not self._heading_has_entries():
            if cursor.next.kind != HEADING:
                # A blackboard's "bin x" looks like this too, but any statement may follow it.
                if heading.kind == NAME and cursor.next.text not in self.draft.columns:
                    raise unexpected(cursor.next, "a variable of the objective or of a row")
                self.draft.make_integer(self._declared(), is_binary)
            elif self._is_variable(cursor.next, heading):
                self.draft.make_integer(cursor.take(), is_binary)
            else:
                return

    def _is_variable(self, word: Token, heading: Token) -> bool:
        """A variable may be called gen or bin. Writers indent it, or capitalise their headings."""
        if word.text not in self.draft.columns or self.cursor.peek(1).kind == TEXT_END:
            return False
        if word.column > heading.column or word.text.istitle() != heading.text.istitle():
            return True
        self.draft.note(word, f"{word.text} is read as a heading, and not as the variable")
        return False
