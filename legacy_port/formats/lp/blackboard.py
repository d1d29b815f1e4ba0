"""Reads a program as a lecturer writes it: the objective, and then a row a line."""

from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import NamedTuple

from legacy_port.formats.lp.declarations import (
    ALL,
    Declaration,
    declare,
    kind_of_word,
    take_kind,
    take_variables,
)
from legacy_port.formats.lp.draft import (
    MIRRORED,
    NOT_LINEAR,
    Draft,
    DraftRow,
    limits,
    refuse_section,
)
from legacy_port.formats.lp.expressions import (
    Expressions,
    Polynomial,
    add_to,
    constant_of,
    factors_of,
    is_constant,
)
from legacy_port.formats.lp.families import with_families
from legacy_port.formats.lp.remarks import without_remarks
from legacy_port.formats.lp.tokens import (
    BINARY,
    BOUNDS,
    END,
    HEADING,
    INTEGER,
    LINE_END,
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

_SEPARATORS = (LINE_END, ";", ",", ".")
_ENDS = (*_SEPARATORS, HEADING, TEXT_END)
_LONGEST_LABEL = 8
_PLURALS = ("are", "both", "integers", "numbers")


class _Operand(NamedTuple):
    """What stands on one side of a relation. `variable` is set if that is a bare name."""

    terms: Polynomial
    constant: Fraction | float
    variable: Token | None = None


class BlackboardReader:
    """Statements are parted by line ends, semicolons or commas."""

    def __init__(self, tokens: list[Token]) -> None:
        self.draft = Draft()
        tokens, self._families = with_families(without_remarks(tokens, self.draft.notes))
        self.cursor = Cursor(tokens)
        self.expressions = Expressions(self.cursor)
        # The z of "max z = ...".
        self.objective_name: Token | None = None
        self.declarations: list[Declaration] = []
        # The variables of lines such as x >= -5, which the standard form would take for rows.
        self.lifted: list[Token] = []
        # Whether there is a heading such as Bounds.
        self.has_sections = False
        self._section = ROWS
        # The variables of the statements that commas have joined, as in x >= 0, y >= 0.
        self._subjects: list[Token] = []

    def read(self) -> Draft:
        cursor = self.cursor
        self._objective()
        while self._section != END:
            while cursor.accept(*_SEPARATORS):
                pass
            if cursor.next.kind == TEXT_END:
                break
            if not self._heading():
                self._statement()
        cursor.accept(LINE_END)
        cursor.expect([TEXT_END], "nothing after End")
        for name in self._families:
            if name.text in self.draft.columns:
                raise LpError(
                    name,
                    f"{name.text} can stand for its family only in a bound; write out each row",
                )
        for declaration in self.declarations:
            declare(self.draft, declaration)
        self.draft.close_bounds()
        return self.draft

    def _objective(self) -> None:
        cursor, draft = self.cursor, self.draft
        draft.maximize = cursor.sense()
        cursor.accept(LINE_END)
        self._label()
        while self._name_of_objective():
            pass
        cursor.accept("=")
        cursor.accept(LINE_END)
        if cursor.next.kind == HEADING:
            return
        self.expressions.symbols_multiply = True
        objective = self.expressions.sum()
        while self._next_line_opens_with(SIGNS) and not self._next_line_has_relation():
            cursor.take()
            add_to(objective, self.expressions.sum(), 1)
            if self._next_line_opens_with(SIGNS) and self._next_line_has_relation():
                raise unexpected(cursor.peek(1), "s.t., to show where the objective ends")
        self._end_of_statement("+ or -, or the end of the objective")
        self.expressions.symbols_multiply = False
        for names, value in self._with_products(objective).items():
            columns = [draft.columns[name] for name in names]
            if len(columns) == 2:
                draft.products[columns[0], columns[1]] = float(value)
            elif columns:
                draft.cost[columns[0]] = float(value)
        draft.constant = float(constant_of(objective))

    def _name_of_objective(self) -> bool:
        """Take ``z =``, ``total profit =`` or ``f (x, y) =``, if one comes next."""
        cursor = self.cursor
        length = 0
        while cursor.peek(length).kind == NAME:
            length += 1
        name = cursor.peek(length - 1)
        if length and cursor.peek(length).kind == "(":
            length += 1
            while cursor.peek(length).kind in (NAME, ",", "...", ";"):
                length += 1
            length = length + 1 if cursor.peek(length).kind == ")" else 0
        if not length or cursor.peek(length).kind != "=":
            return False
        self.objective_name = self.objective_name or name
        cursor.return_to(cursor.at + length + 1)
        return True

    def _with_products(self, objective: Polynomial) -> Polynomial:
        """Number the objective's variables. x1x2 is a product, if only the objective has it."""
        rest = self.cursor.tokens[self.cursor.at :]
        later = {a.text for a, b in pairwise(rest) if a.kind == NAME and b.kind != ":"}
        uses = {use.text: use for use in self.expressions.variables}
        known = later.union(uses)
        factors = {name: (name,) if name in later else factors_of(name, known) for name in uses}
        for name, parts in factors.items():
            for part in parts:
                self.draft.column(part)
            if len(parts) == 2 and name.isalpha():
                self.draft.note(uses[name], f"{name} is read as the product {'*'.join(parts)}")
        result: Polynomial = {}
        for names, value in objective.items():
            product = sorted(part for name in names for part in factors[name])
            if len(product) > 2:
                cause = "found a term of degree 3 or more, expected at most a square"
                raise LpError(uses[names[0]], cause)
            add_to(result, {tuple(product): value}, 1)
        return result

    def _next_line_opens_with(self, kinds: tuple[str, ...]) -> bool:
        return self.cursor.next.kind == LINE_END and self.cursor.peek(1).kind in kinds

    def _next_line_has_relation(self) -> bool:
        ahead = 1
        while self.cursor.peek(ahead).kind not in (*_ENDS, *RELATIONS):
            ahead += 1
        return self.cursor.peek(ahead).kind in RELATIONS

    def _end_of_statement(self, expected: str) -> None:
        token = self.cursor.next
        if token.kind == "->":
            raise refuse_section(token, "an indicator constraint")
        if token.kind not in _ENDS:
            raise unexpected(token, expected)

    def _heading(self) -> bool:
        """Take a heading that has its line to itself, or an s.t. anywhere."""
        cursor = self.cursor
        if cursor.accept(HEADING):
            self._section = ROWS
            return True
        if cursor.next.text.lower() in ("where", "with") and cursor.peek(1).kind in (NAME, NUMBER):
            cursor.take()
            return True
        length = 0
        while cursor.peek(length).kind in (NAME, "-", ":"):
            length += 1
        words = " ".join(cursor.peek(ahead).text for ahead in range(length))
        section = section_of(words.replace(" - ", "-"))
        is_whole_line = cursor.peek(-1).kind == cursor.peek(length).kind == LINE_END
        if not section or not is_whole_line or words in self.draft.columns:
            return False
        if section in (INTEGER, BINARY) and cursor.peek(length + 1).kind == TEXT_END:
            raise unexpected(cursor.peek(length), f"the variables that are {section}, or all")
        self._section = section
        self.has_sections |= section not in (ROWS, END)
        for _ in range(length):
            cursor.take()
        return True

    def _label(self) -> str:
        """Take ``water:``, ``plant 1:`` or ``2)``, if one comes next."""
        cursor = self.cursor
        first = cursor.next
        length = 0
        while length < _LONGEST_LABEL and self._is_in_label(length):
            length += 1
        closing = cursor.peek(length).kind
        if length and (closing == ":" or (closing == ")" and length == 1)):
            label = cursor.take().text
            for _ in range(length - 1):
                blank = "" if cursor.peek(-1).touches(cursor.next) else " "
                label += blank + cursor.take().text
            cursor.take()
            cursor.accept(LINE_END)
            return label
        self._refuse_numbering(first)
        return ""

    def _is_in_label(self, ahead: int) -> bool:
        before, token = self.cursor.peek(ahead - 1), self.cursor.peek(ahead)
        is_hyphen = ahead > 0 and token.kind == "-" and before.touches(token)
        return is_hyphen or token.kind in (NAME, NUMBER)

    def _refuse_numbering(self, first: Token) -> None:
        """The 2 of ``(2) x + y <= 4`` or ``2. x + y <= 4`` would pass for a coefficient.

        The b of ``(b) -x + y <= 4`` would pass for a variable.
        """
        peek = self.cursor.peek
        is_letter = peek(1).kind == NAME and peek(1).text not in self.draft.columns
        is_bracketed = first.kind + peek(2).kind == "()" and (is_letter or peek(1).kind == NUMBER)
        is_dotted = first.kind == NUMBER and first.text.endswith(".")
        last = 2 if is_bracketed else 0
        stands_apart = not peek(last).touches(peek(last + 1))
        if (is_bracketed or is_dotted) and stands_apart and peek(last + 1).kind not in RELATIONS:
            raise LpError(
                first, "found what may be a row's number or a coefficient; label a row as in 'c2:'"
            )

    def _statement(self) -> None:
        cursor = self.cursor
        start = cursor.next
        if self._section not in (ROWS, BOUNDS, INTEGER, BINARY):
            raise refuse_section(start, self._section)
        if cursor.peek(-1).kind != "," or cursor.peek(-2).kind == LINE_END:
            self._subjects = []
        kind = INTEGER if section_of(start.text) == INTEGER else kind_of_word(start)
        opens_list = cursor.peek(1).kind in (NAME, ":") and not kind_of_word(cursor.peek(1))
        if kind and opens_list and self._only_names_follow():
            cursor.take()
            cursor.accept(":")
            variables = take_variables(cursor, needs_commas=False)
            self._declare(variables, kind)
            self._subjects += variables
        elif self._section in (INTEGER, BINARY):
            self._declare(take_variables(cursor, needs_commas=False), self._section)
        else:
            label = self._label()
            if not self._list_of_variables():
                self._relations(start, label)
        self._end_of_statement("+ or -, or the end of the row")

    def _only_names_follow(self) -> bool:
        ahead = 1
        while self.cursor.peek(ahead).kind in (NAME, ":", ",", "..."):
            ahead += 1
        return self.cursor.peek(ahead).kind in _ENDS

    def _declare(self, variables: list[Token], kind: str, value: float = 0.0) -> None:
        is_in_section = self._section == BOUNDS
        for variable in variables:
            for name in self._families.get(variable, [variable.text]):
                member = variable._replace(text=name)
                self.declarations.append(Declaration(member, kind, value, is_in_section))

    def _list_of_variables(self) -> bool:
        """Take ``x, y >= 0`` or ``x free``, if such a statement comes next."""
        cursor = self.cursor
        if cursor.next.kind != NAME or is_infinity(cursor.next):
            return False
        start = cursor.at
        variables = take_variables(cursor)
        if kind := take_kind(cursor):
            self._declare(variables, kind)
        elif len(variables) > 1 or (variables[0].kind == ALL and "all" not in self.draft.columns):
            relation = cursor.expect(RELATIONS, "<=, >=, =, or a word such as integer or free")
            place = cursor.next
            side = self._side()
            if side.terms:
                raise unexpected(place, "a number, as the bound of a list of variables")
            self._declare(variables, relation.kind, float(side.constant))
        else:
            cursor.return_to(start)
            return False
        self._further_kinds(variables)
        return True

    def _further_kinds(self, variables: list[Token]) -> None:
        """The end of ``x, y >= 0 and integer``, whose "and" may open the next line."""
        cursor = self.cursor
        self._subjects += variables
        while True:
            before = cursor.at
            while cursor.accept(",") or (self._next_line_opens_with((",",)) and cursor.take()):
                pass
            first = cursor.at
            kinds = list(iter(lambda: take_kind(cursor), None))
            if not kinds or cursor.next.kind not in _ENDS:
                cursor.return_to(before)
                return
            words = cursor.tokens[first : cursor.at]
            meant = variables if first == before else self._meant(variables, words)
            for kind in kinds:
                self._declare(meant, kind)

    def _meant(self, variables: list[Token], words: list[Token]) -> list[Token]:
        """Which variables a closing "and integer" is said of. `variables` came just before it."""
        names = dict.fromkeys(subject.text for subject in self._subjects)
        last = variables[0]
        is_one = len(names) == 1 and last.kind != ALL and last not in self._families
        has_others = names.keys() != {variable.text for variable in variables}
        phrase = " ".join(word.text for word in words)
        if any(word.text.lower() in _PLURALS for word in words):
            if has_others or is_one:
                self.draft.note(words[0], f"'{phrase}' is taken to be said of {', '.join(names)}")
        elif has_others or (is_one and words[0].line > last.line):
            raise LpError(words[0], f"it is not clear which variables are {phrase}; list them")
        return self._subjects

    def _side(self) -> _Operand:
        cursor = self.cursor
        start = cursor.at
        sign = cursor.sign()
        if is_infinity(cursor.next):
            cursor.take()
            return _Operand({}, sign * inf)
        cursor.return_to(start)
        first = cursor.next
        terms = self.expressions.sum()
        is_bare = first.kind == NAME and cursor.at == start + 1
        if is_constant(terms):
            return _Operand({}, constant_of(terms))
        return _Operand(terms, 0, first if is_bare else None)

    def _first_side(self, label: str) -> _Operand:
        """A line without a relation goes on in the next, if that opens with a sign."""
        side = self._side()
        while side.terms and self._next_line_opens_with(SIGNS):
            line_end = self.cursor.take()
            if not label:
                self.draft.note(line_end, "it has no <=, >= or =, so the next line continues it")
            add_to(side.terms, self.expressions.sum(), 1)
            side = _Operand(side.terms, 0)
        return side

    def _relations(self, start: Token, label: str) -> None:
        cursor = self.cursor
        first_token = cursor.at
        sides = [self._first_side(label)]
        relations: list[str] = []
        while cursor.next.kind in RELATIONS or self._next_line_opens_with(RELATIONS):
            cursor.accept(LINE_END)
            if relations and cursor.next.kind != relations[0]:
                raise unexpected(cursor.next, "relations that all point the same way")
            relations.append(cursor.take().kind)
            side_start = cursor.at
            sides.append(self._side())
            if sides[-2].terms and cursor.next.kind in RELATIONS:
                self._check_link(side_start, sides[-1])
        if not relations:
            raise unexpected(cursor.next, "+, -, <=, >= or =")
        if sides[-1].variable and not sides[0].terms and self._comma_and_bound_follow():
            raise LpError(
                cursor.next,
                "it is not clear whether both limits hold for each variable; "
                "give each variable a line, or write x, y >= 0 and x, y <= 5",
            )
        rows = len(self.draft.rows)
        self._add_chain(start, label, sides, relations[0])
        subject, *others = [side for side in sides if side.terms]
        if subject.variable and not others:
            opens_line = cursor.tokens[first_token - 1].kind in (LINE_END, HEADING)
            is_bound = len(self.draft.rows) == rows and self._section == ROWS and len(sides) == 2
            if is_bound and opens_line and cursor.next.kind == LINE_END:
                self.lifted.append(subject.variable)
            self._further_kinds([subject.variable])
        else:
            self._subjects = []

    def _check_link(self, start: int, middle: _Operand) -> None:
        """``x <= 8 -3 <= y`` and ``x <= 4 y <= 6`` may be two statements, and no chain."""
        tokens = self.cursor.tokens
        at = start + 1 if tokens[start].kind in SIGNS else start
        number, following = tokens[at : at + 2]
        if number.kind == NUMBER and following.kind in (NAME, *SIGNS):
            if number.touches(following):
                return
            advice = f"if a statement ends at {number.text}, put a comma there"
            if not middle.terms:
                raise LpError(following, f"found a sum of numbers between two relations; {advice}")
            self.draft.note(number, f"it is read as one chain of relations; {advice}")

    def _comma_and_bound_follow(self) -> bool:
        """As in ``0 <= x, y <= 5``."""
        comma, name, after = (self.cursor.peek(ahead) for ahead in range(3))
        return comma.text == "," and name.kind == NAME and after.kind in (",", *RELATIONS)

    def _add_chain(self, start: Token, label: str, sides: list[_Operand], relation: str) -> None:
        is_range = len(sides) == 3 and not sides[0].terms and not sides[2].terms
        if not is_range:
            for place, (left, right) in enumerate(pairwise(sides), 1):
                name = f"{label}_{place}" if label and len(sides) > 2 else label
                if left.terms:
                    self._add(start, name, left, [(relation, right)])
                else:
                    self._add(start, name, right, [(MIRRORED[relation], left)])
        else:
            ends = [(MIRRORED[relation], sides[0]), (relation, sides[2])]
            self._add(start, label, sides[1], ends)

    def _is_bound(self, variable: Token, label: str, ends: list[tuple[str, _Operand]]) -> bool:
        """On a bare variable, ``x <= 4`` is a row with a dual. A sign or a range is a bound."""
        relation, other = ends[0]
        if other.terms:
            return False
        if self._section == BOUNDS or variable in self._families:
            return True
        is_sign = other.constant <= 0 if relation == ">=" else other.constant == 0
        return not label and (len(ends) == 2 or (is_sign and relation != "="))

    def _add(
        self, start: Token, label: str, side: _Operand, ends: list[tuple[str, _Operand]]
    ) -> None:
        """One row or bound: `side` stands in each relation to the other side given with it."""
        if side.variable and self._is_bound(side.variable, label, ends):
            for relation, other in ends:
                self._declare([side.variable], relation, float(other.constant))
            return
        if self._section == BOUNDS:
            raise unexpected(start, "a bound on one variable, such as x <= 4; rows go under s.t.")
        if not side.terms:
            raise unexpected(start, "a row that has a variable")
        terms = dict(side.terms)
        add_to(terms, ends[0][1].terms, -1)
        constant = terms.pop((), 0)
        if any(len(names) > 1 for names in terms):
            raise LpError(start, f"found a square or a product, expected {NOT_LINEAR}")
        columns = {self.draft.column(name): float(value) for (name,), value in terms.items()}
        row = DraftRow(start, label, columns)
        for relation, other in ends:
            lower, upper = limits(relation, float(other.constant - constant), start)
            row.lower = max(row.lower, lower)
            row.upper = min(row.upper, upper)
        self.draft.add_row(row)
