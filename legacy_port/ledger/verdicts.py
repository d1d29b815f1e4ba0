"""Recomputes each row of the ledger and gives it a verdict.

A verdict of `verify` always comes from the computation. The one recorded in data/ is only compared
with it, and listed in the manual.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from legacy_port.ledger.plans import audit_plan, is_no_answer
from legacy_port.ledger.printed import Printed, Tolerance, figures_in, last_unit
from legacy_port.ledger.quantities import Value
from legacy_port.ledger.recipes import Recipe
from legacy_port.ledger.rounding import Range, RecipeTrials
from legacy_port.ledger.rows import LedgerRow, PlanAudit, ValuePair
from legacy_port.ledger.shipped import TomlTable, tables, with_columns_read
from legacy_port.programs.base.optimality import standing


class Judgement(NamedTuple):
    verdict: str
    comparisons: Sequence[ValuePair]
    evidence: str = ""
    plan: PlanAudit | None = None


def _side_by_side(
    published: Sequence[Printed], computed: Sequence[Value], ranges: Sequence[Range | None] = ()
) -> list[ValuePair]:
    sides = zip_longest(published, computed, ranges)
    return [ValuePair(place, *parts) for place, parts in enumerate(sides, 1)]


def _is_tolerated(one: ValuePair, tolerance: Tolerance) -> bool:
    if one.published is None or one.computed is None:
        return False
    return one.agrees or tolerance.allows(one.published, one.computed.figure)


def _as_cut_off(comparisons: Sequence[ValuePair]) -> str | None:
    """The explanation, if each published value is the computed one rounded or cut off."""
    if not all(one.is_in_reach for one in comparisons):
        return None
    first = next(one for one in comparisons if not one.agrees)
    example = ""
    if first.published and (number := first.published.number) is not None:
        following = number + last_unit(number).copy_sign(first.number or 0)
        example = f", so that {first.published_text} stands for {number:f} to {following:f}"
    return f"The published digits are the computed ones cut off{example}."


def _how_rounding_gives(
    published: Sequence[Printed], computed: Sequence[Value], trials: RecipeTrials, cut_off: bool
) -> str | None:
    """The likeliest explanation in words, or None if rounding does not give the figures."""
    as_cut_off = _as_cut_off(_side_by_side(published, computed))
    if as_cut_off and cut_off:
        return as_cut_off
    inputs = "Inputs that are rounded or cut off" if cut_off else "Inputs that are rounded"
    by_inputs = f"{inputs} to the printed digits can give all the published values at once"
    if trials.can_give(published, cut_off=False):
        return f"{by_inputs}."
    if as_cut_off or not trials.can_give(published, cut_off=True):
        return as_cut_off
    return f"{by_inputs}, if some of the values are cut off."


def _with_rounding(published: Sequence[Printed], recipe: Recipe, cut_off: bool) -> Judgement:
    """A claim that is not right to its digits is `within_rounding`, or else it `differs`."""
    computed = recipe.values()
    if len(published) != len(computed):
        return Judgement("differs", _side_by_side(published, computed))
    trials = RecipeTrials(recipe, cut_off)
    explanation = _how_rounding_gives(published, computed, trials, cut_off)
    comparisons = _side_by_side(published, computed, trials.ranges() if recipe.inputs else ())
    if explanation:
        return Judgement("within_rounding", comparisons, explanation)
    doubts = [
        f"Moving {name} within its rounding changes no value."
        for name in trials.idle_inputs()
        if name in recipe.table.get("rounded", ())
    ]
    if all(one.is_in_reach for one in comparisons):
        doubts.append("Each value lies in its range, but no inputs were found that give them all.")
    return Judgement("differs", comparisons, " ".join(doubts))


def _gives(published: Sequence[Printed], reading: Recipe, cut_off: bool) -> bool:
    """Whether another reading of the source gives the published figures, within its rounding."""
    if all(one.agrees for one in _side_by_side(published, reading.values())):
        return True
    return bool(reading.inputs) and RecipeTrials(reading, cut_off).can_give(published, cut_off=True)


def _contradiction(comparisons: Sequence[ValuePair], own: Recipe, cut_off: bool) -> str | None:
    """Show that the source's own figures rule out each value that misses, and allow the computed.

    Fewer digits in those figures widen their intervals, and so make this harder to show.
    """
    values, ranges = own.values(), RecipeTrials(own, cut_off).ranges()
    places = own.table.get("of", range(1, len(values) + 1))
    by_own_figures = dict(zip(places, zip(values, ranges, strict=True), strict=True))
    shown = []
    for one in comparisons:
        if one.is_in_reach:
            continue
        if one.published is None or one.place not in by_own_figures:
            return None
        value, reached = by_own_figures[one.place]
        by_source = ValuePair(one.place, one.published, value, reached)
        if reached is None or by_source.is_in_reach:
            return None
        if one.number is not None and not reached[0] <= one.number <= reached[1]:
            return None
        shown.append(f"{by_source.reached_text} for value {one.place}")
    if len(shown) > 1:
        return f"The source's own figures rule out {len(shown)} values, and allow only {shown[0]}."
    return f"The source's own figures allow only {shown[0]}." if shown else None


def _by_figures(published: Sequence[Printed], recipe: Recipe, claim: TomlTable) -> Judgement:
    comparisons = _side_by_side(published, recipe.values())
    if all(one.agrees for one in comparisons):
        return Judgement("reproduced", comparisons)
    tolerance = claim.get("tolerance")
    if tolerance and all(_is_tolerated(one, tolerance) for one in comparisons):
        evidence = (
            f"It is within the claim's tolerance of {tolerance}, but not right to its digits."
        )
        return Judgement("reproduced", comparisons, evidence)
    return _with_rounding(published, recipe, claim.get("cut_off", False))


def _with_plan(finding: Judgement, recipe: Recipe, claim: TomlTable) -> Judgement:
    """A plan that differs from the computed one may be an optimum too.

    One that matches the point at which a solver gave up is no optimum for that.
    """
    result = recipe.result
    if result is None or (finding.verdict != "differs" and not is_no_answer(result)):
        return finding
    plan = audit_plan(
        result,
        finding.comparisons,
        claim.get("cut_off", False),
        claim.get("tolerance"),
        recipe.table.get("gap"),
    )
    if plan is None:
        return finding
    if plan.is_another_optimum:
        return Judgement("another_optimum", finding.comparisons, plan.words, plan)
    caveat = (
        "That is for the inputs as they stand, without their rounding." if recipe.inputs else ""
    )
    doubts = finding.evidence if finding.verdict == "differs" else ""
    return Judgement("differs", finding.comparisons, f"{plan.words} {caveat} {doubts}", plan)


def _finding(folder: Path, claim: TomlTable) -> Judgement:
    published = figures_in(claim.get("published", ""))
    table = claim.get("compute") or claim.get("contradiction")
    if table is None:
        computed = Recipe(folder, claim["stand_in"]).values() if "stand_in" in claim else []
        return Judgement("not_checkable", _side_by_side(published, computed))
    recipe = Recipe(folder, table)
    finding = _with_plan(_by_figures(published, recipe, claim), recipe, claim)
    if finding.verdict != "differs":
        return finding
    cut_off = claim.get("cut_off", False)
    of_plan = finding.plan.words if finding.plan else ""
    if "erratum" in claim:
        if _gives(published, recipe.but(claim["erratum"]), cut_off):
            evidence = f"{of_plan} Another reading of the source gives the published values."
            return finding._replace(verdict="erratum", evidence=evidence)
        evidence = f"{finding.evidence} The other reading does not give the published values."
        finding = finding._replace(evidence=evidence)
    if "contradiction" in claim:
        own = Recipe(folder, claim["contradiction"])
        if shown := _contradiction(finding.comparisons, own, cut_off):
            return finding._replace(verdict="erratum", evidence=f"{of_plan} {shown}")
    return finding


def _proof(recipe: Recipe) -> str:
    """A recipe that sets `gap` asks for a bound, and its row records the one that was proved."""
    result = recipe.result if "gap" in recipe.table else None
    if result is None or result.bound is None or result.fun is None:
        return ""
    words = standing(result) or "not a sound optimum"
    return f"The objective of {result.fun:.7g} is {words}, by a bound of {result.bound:.7g}."


def _unequal_counts(comparisons: Sequence[ValuePair]) -> str:
    published = sum(one.published is not None for one in comparisons)
    computed = sum(one.computed is not None for one in comparisons)
    if published == computed or not (published and computed):
        return ""
    return f"The values number {published} as published, and {computed} as computed."


def check(folder: Path, publication: str, claim: TomlTable) -> LedgerRow:
    verdict, comparisons, evidence, plan = _finding(folder, claim)
    recipe = Recipe(folder, claim.get("compute") or claim.get("stand_in") or {})
    if labels := claim.get("labels"):
        comparisons = [
            one._replace(computed=one.computed and one.computed._replace(label=label))
            for one, label in zip(comparisons, labels.split(), strict=True)
        ]
    sentences = (
        _unequal_counts(comparisons),
        evidence,
        claim.get("note", ""),
        _proof(recipe),
    )
    return LedgerRow(
        id=claim["id"],
        publication=publication,
        where=claim["where"],
        verdict=verdict,
        recorded_verdict=claim["verdict"],
        comparisons=comparisons,
        remarks=" ".join(" ".join(sentences).split()),
        tolerance=claim.get("tolerance"),
        mode=recipe.mode,
        plan=plan,
    )


def is_chosen(publication: str, claim: TomlTable, only: Sequence[str]) -> bool:
    about = f"{claim['id']} {publication}, {claim['where']}".lower()
    return not only or any(text.lower() in about for text in only)


def verify(only: Sequence[str] = ()) -> Iterator[LedgerRow]:
    """Check the claims of every publication, or those with one of these texts in id or source."""
    for folder, ledger in tables("ledger.toml"):
        for claim in ledger["claim"]:
            if is_chosen(ledger["publication"], claim, only):
                whole = {"cut_off": ledger.get("cut_off", False)} | with_columns_read(folder, claim)
                yield check(folder, ledger["publication"], whole)


def recorded_rows() -> list[LedgerRow]:
    """Each claim with its recorded verdict and no values, for the manual. Nothing is solved."""
    rows = []
    for _, ledger in tables("ledger.toml"):
        for claim in ledger["claim"]:
            row = LedgerRow(
                id=claim["id"],
                publication=ledger["publication"],
                where=claim["where"],
                verdict=claim["verdict"],
                recorded_verdict=claim["verdict"],
                comparisons=(),
                remarks="",
            )
            rows.append(row)
    return rows
