"""What a file says of its own values: their unit, their code for a gap, and what they measure."""

import re
from collections.abc import Sequence

from legacy_port.errors import InputError
from legacy_port.formats.records.months import month_places, plain
from legacy_port.formats.records.sheets import Sheet
from legacy_port.formats.records.units import CFS, M3S, Unit, unit_in, unit_named

_UNIT_LINE = re.compile(
    r"(?:\b(?:units?(?: of measure)?|einheit|unidade?|unité|enhet)[:,;=\s]+|\bCUNIT)"
    r"((?:[^,;|\n]|,(?=000))+)",
    re.IGNORECASE,
)
# A title such as "Discharge, in cubic feet per second" speaks only for a table of one quantity.
_FLOW_IN = re.compile(r"(?:discharge|flow)s?(?:,? in |, )((?:[^,;|\t\n]|,(?=000))+)", re.IGNORECASE)
_GAP = (
    r"(?:missing|no[ _-]?data|invalid|(?:fill|null|\bna)[ _]?value|not available|\bgaps?\b"
    r"|fehl(?:wert|kennung)|ausfallwert|l(?:ü|ue)cken?|keine daten|lacune|manquant|faltante"
    r"|sin datos?|sem dados?|falha|mancant|ontbrekend|manglende)"
)
_CODE = r"(?<![0-9.])(?P<code>-?[0-9]+(?:[.,][0-9]+)?(?:e\+?[0-9]+)?)(?![-/%0-9]|\.[0-9])"
_MEANS = r"(?:[=:(]|is|for|means|marks|indicates|denotes|represents)"
_DECLARATIONS = (
    # ZRXP, the exchange format of many European agencies.
    rf"(?P<words>RINVAL){_CODE}",
    rf"(?P<words>{_GAP}[^0-9\n]{{0,40}}?){_CODE}",
    rf"{_CODE}(?P<words>[\"' ]*{_MEANS} ?(?:an? )?{_GAP})",
)
# The rest of a list, as in "missing values: -1, -2".
_MORE_CODES = re.compile(r"(?:(?:, | or | and )-[0-9]+(?:\.[0-9]+)?)*")
# Only after such words is a plain number a code. "Missing values: 12" is a count, and "9 = missing"
# is more likely the key to a column of flags.
_NAMES_A_CODE = re.compile(
    r"(?!.*(quality|status|station|filled|estimated|interpolated|minimum|maximum))"
    r".*(rinval|code|marker|value|(ed|shown|given) (by|as|with))\W*( is )?"
)
_LEVEL = re.compile(
    r"(cota|stage|(water )?level|gau?ge height|wasserstand|vannstand)[0-9]*( \w\w?)?"
)

# The parameter and statistic codes of the US Geological Survey.
_DISCHARGES = {"00060": CFS, "00061": CFS, "72137": CFS, "30208": M3S, "30209": M3S}
_NO_FLOWS = {
    "00010": "water temperature",
    "00045": "precipitation",
    "00054": "reservoir storage",
    "00062": "reservoir level",
    "00065": "gauge height",
    "00095": "specific conductance",
    "00300": "dissolved oxygen",
    "00400": "pH",
    "62614": "lake level",
    "63160": "stream level",
    "72019": "depth to groundwater",
    "80154": "sediment concentration",
    "80155": "sediment discharge",
}
_MEAN = "00003"
_STATISTICS = {"00001": "maximum", "00002": "minimum", "00006": "sum", "00008": "median"}


def stated_unit(sheet: Sheet, place: int) -> Unit | None:
    """From the heading, a row or a column of units, or a line of the title that is about them."""
    if unit := unit_named(sheet.units[place]) or unit_in(sheet.names[place]):
        return unit
    if named := _first_under(sheet, ("units", "unit", "unit_of_measure")):
        return unit_named(named)
    if unit := _DISCHARGES.get(_usgs_codes(sheet, place)[0]):
        return unit
    line = _UNIT_LINE.search(sheet.title)
    if line is None and (len(sheet.columns) == 2 or month_places(sheet.names)):
        line = _FLOW_IN.search(sheet.title)
    return unit_named(line[1]) if line else None


def declared_codes(sheet: Sheet) -> tuple[float, ...]:
    """The numbers that the title or the heading names as marks of a missing value."""
    text = "\n".join([sheet.title, *sheet.names, *sheet.units])
    codes = []
    for pattern in _DECLARATIONS:
        for found in re.finditer(pattern, text, re.IGNORECASE):
            is_like_a_code = re.match("-|999|1e", found["code"], re.IGNORECASE)
            if is_like_a_code or _NAMES_A_CODE.fullmatch(found["words"].lower()):
                codes.append(float(found["code"].replace(",", ".")))
                if more := _MORE_CODES.match(text, found.end()):
                    codes += map(float, re.findall("-[0-9.]+", more[0]))
    return tuple(codes)


def _first_under(sheet: Sheet, names: Sequence[str]) -> str:
    return next((sheet.columns[at][0] for name in names for at in sheet.places_of(name)), "")


def _codes_in_name(sheet: Sheet, place: int) -> tuple[str, str]:
    name = sheet.names[place]
    if daily := re.fullmatch(r"(?:\w+_)?([0-9]{5})_(0000[0-9]|(?<=_.{6})[0-9]{5})", name):
        return daily[1], daily[2]
    # The number of the series, which comes first, may have five digits too.
    other = re.fullmatch(r"(?:\w+_)?([0-9]{5})(?:_[A-Z][a-z]+)?", name)
    return other[1] if other and sheet.places_of(name + "_cd") else "", ""


def _usgs_codes(sheet: Sheet, place: int) -> tuple[str, str]:
    """A column's parameter and its statistic. Either is "" if the file does not give it."""
    if any(codes := _codes_in_name(sheet, place)):
        return codes
    parameter = _first_under(sheet, ("parameter_cd", "parameter_code"))
    statistic = _first_under(sheet, ("stat_cd", "statistic_id"))
    # A spreadsheet drops the zeros before a code.
    parameter, statistic = (one.zfill(5) if one.isdigit() else "" for one in (parameter, statistic))
    return parameter, statistic


def is_mean_discharge(sheet: Sheet, place: int) -> bool:
    parameter, statistic = _codes_in_name(sheet, place)
    return parameter in _DISCHARGES and statistic in ("", _MEAN)


def inflow_notes(sheet: Sheet, place: int, is_named: bool) -> tuple[str, ...]:
    """Doubt an inflow that the file calls something else, or refuse it if that is certain."""
    parameter, statistic = _usgs_codes(sheet, place)
    if not is_named and _LEVEL.fullmatch(plain(sheet.names[place])):
        return (f"column {sheet.called(place)} is named as a level, but was taken for a flow",)
    if not parameter or (parameter in _DISCHARGES and statistic in ("", _MEAN)):
        return ()
    holds = f"column {sheet.called(place)} holds USGS's"
    if parameter in _DISCHARGES:
        what = _STATISTICS.get(statistic, "not the mean")
        return (f"{holds} statistic {statistic} ({what}), but was taken for the mean flow",)
    if parameter not in _NO_FLOWS:
        return (f"{holds} parameter {parameter}, but was taken for discharge (00060)",)
    found = f"{holds} parameter {parameter} ({_NO_FLOWS[parameter]})"
    if not is_named:
        raise InputError(f"{found}, expected discharge (00060)")
    return (f"{found}, but was taken for a flow",)
