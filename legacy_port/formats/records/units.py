"""Units of volume and of depth, and their rates."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from legacy_port.errors import InputError

VOLUME = "volume"
DEPTH = "depth"
EXAMPLES = "m3/s, cfs, ML/d, mgd, m3, ML, hm3, acre-feet, TAF, mm or mm/d"

_FOOT = 0.3048
_CUBIC_FOOT = 0.028316846592
_ACRE_FOOT = 1233.48183754752
_US_GALLON = 0.003785411784
_IMPERIAL_GALLON = 0.00454609
_DAY = 86400.0


class Unit(NamedTuple):
    """`size` is in m³ or m. A rate is that much in `seconds`, which is 0 for an amount.

    A depth of runoff has the area of its catchment, which makes a volume of it.
    """

    name: str
    measures: str
    size: float
    seconds: float = 0.0
    catchment_km2: float = 0.0

    @property
    def in_full(self) -> str:
        return f"{self.name} over {self.catchment_km2:g} km2" if self.catchment_km2 else self.name

    @property
    def is_in_acre_feet(self) -> bool:
        """Whether it is a whole number of them, as TAF is."""
        acre_feet = self.size / _ACRE_FOOT
        return abs(acre_feet - round(acre_feet)) < 1e-9 * acre_feet

    def is_same_as(self, other: "Unit") -> bool:
        is_alike = self.measures == other.measures and bool(self.seconds) == bool(other.seconds)
        ratio = (self.size / (self.seconds or 1)) / (other.size / (other.seconds or 1))
        return is_alike and abs(ratio - 1) < 1e-9


HM3 = Unit("hm3", VOLUME, 1e6)
ACRE_FEET = Unit("acre-feet", VOLUME, _ACRE_FOOT)
M3S = Unit("m3/s", VOLUME, 1.0, 1.0)
CFS = Unit("cfs", VOLUME, _CUBIC_FOOT, 1.0)
METRES = Unit("m", DEPTH, 1.0)
FEET = Unit("ft", DEPTH, _FOOT)

# Each is matched in lower case, without blanks, hyphens, dots and carets.
_SPELLINGS = {
    "m3|cubicmet(re|er)s?": Unit("m3", VOLUME, 1.0),
    "l|lit(re|er)s?": Unit("L", VOLUME, 1e-3),
    "ml|megalit(re|er)s?|dam3": Unit("ML", VOLUME, 1e3),
    "hm3|mcm|gl|gigalit(re|er)s?|106m3": HM3,
    "km3|bcm": Unit("km3", VOLUME, 1e9),
    "af|ac(re)?(ft|feet|foot)": ACRE_FEET,
    "taf|kaf": Unit("TAF", VOLUME, 1e3 * _ACRE_FOOT),
    "maf": Unit("MAF", VOLUME, 1e6 * _ACRE_FOOT),
    "ft3|cf|cubicf(ee|oo)t": Unit("ft3", VOLUME, _CUBIC_FOOT),
    "tmc(ft)?": Unit("TMC", VOLUME, 1e9 * _CUBIC_FOOT),
    "ham|(ha|hectare)met(re|er)s?": Unit("ha-m", VOLUME, 1e4),
    "(us)?gal(lons?)?": Unit("gal", VOLUME, _US_GALLON),
    "(imp|imperial|uk)gal(lons?)?": Unit("imperial gal", VOLUME, _IMPERIAL_GALLON),
    "mg|mgal": Unit("Mgal", VOLUME, 1e6 * _US_GALLON),
    "cfsdays?|cfsd|sfd": Unit("cfs-days", VOLUME, _DAY * _CUBIC_FOOT),
    "m3s1?|cms|cumecs?": M3S,
    "cfs|cusecs?|ft3s": CFS,
    "kcfs": Unit("kcfs", VOLUME, 1e3 * _CUBIC_FOOT, 1.0),
    "mld": Unit("ML/d", VOLUME, 1e3, _DAY),
    "(us)?mgd": Unit("mgd", VOLUME, 1e6 * _US_GALLON, _DAY),
    r"(i|imp|imperial|uk)mgd|migd|mgd\(?(imp|imperial|uk)": Unit(
        "imperial mgd", VOLUME, 1e6 * _IMPERIAL_GALLON, _DAY
    ),
    "m|met(re|er)s?": METRES,
    "cm": Unit("cm", DEPTH, 0.01),
    "mm": Unit("mm", DEPTH, 0.001),
    "ft|feet": FEET,
    "in|inch(es)?": Unit("in", DEPTH, 0.0254),
}
_TIMES = {
    "s|sec|second": ("s", 1.0),
    "min|minute": ("min", 60.0),
    "h|hr|hour": ("h", 3600.0),
    "d|day": ("d", _DAY),
}
_POWERS = {
    word: power
    for power, words in {
        2: "hundred",
        3: "thousand|'000|tsd|tausend|miles de|milliers",
        5: "lakh",
        6: "million|millones|milhões|milioni|mio|mln",
        7: "crore",
        9: "billion|bn|mrd",
    }.items()
    for word in words.split("|")
}
_IN_DIGITS = r"1(?:[,. ]?000)+|100|000"
# A multiplier that is one wherever it stands. Bare digits may be a station's number.
_MULTIPLIER = (
    rf"(?<![a-z0-9])(?:[x*] ?)?(?:(?P<word>{'|'.join(_POWERS)})(?:s|en|es)?\.?(?: of| de| di)?"
    rf"|(?:10(?:\^|\*\*)|10?e\+?)(?P<power>[0-9]{{1,2}})|(?<=[x*])(?P<digits>{_IN_DIGITS})"
    rf"|(?<=[x*] )(?P<spaced>{_IN_DIGITS}))(?![0-9])"
)
_UNKNOWN_MULTIPLIER = re.compile(r"[(\[] ?(?:[x*] ?)?(?:[0-9][-+0-9.,^*eE ]*|M|[Mm]ill?\.?) $")


def _normal(text: str) -> str:
    """With plain digits for raised ones, which after 10 are a power."""
    marked = re.sub("(?<=10)(?=[²³⁴-⁹])", "^", text).replace("\u00d7", "x")
    return unicodedata.normalize("NFKC", marked)


@lru_cache(256)
def unit_named(text: str) -> Unit | None:
    """The unit of this name, such as "cfs", "m³/s", "acre-feet per day" or "1000 m3"."""
    name = _normal(text).strip("()[] ")
    # To some this is a million cubic metres, and in lower case it is a speck.
    if name in ("Mm3", "M m3"):
        return HM3
    name = name.lower().replace("_", " ")
    if leading := re.match(rf"(?:{_IN_DIGITS})(?![0-9])(?:'?s(?: of)?)?", name):
        return _times(_plain_unit(name[leading.end() :]), leading[0].count("0"))
    if leading := re.match(_MULTIPLIER, name):
        return _plain_unit(name) or _times(_plain_unit(name[leading.end() :]), _power(leading))
    return _plain_unit(name)


def _plain_unit(name: str) -> Unit | None:
    squeezed = re.sub(r"[\s.^*\u00b7\u2212-]", "", re.sub(r"\bper\b", "/", name))
    amount, _, time = re.sub("^(mm|ml|m3)(day|d1)$", r"\1/d", squeezed).partition("/")
    unit = next((u for names, u in _SPELLINGS.items() if re.fullmatch(names, amount)), None)
    if unit is None or not time:
        return unit
    for names, (short, seconds) in _TIMES.items():
        if re.fullmatch(names, time) and not unit.seconds:
            return unit._replace(name=f"{unit.name}/{short}", seconds=seconds)
    return None


def _power(multiplier: re.Match[str]) -> int:
    if multiplier["word"]:
        return _POWERS[multiplier["word"]]
    return int(multiplier["power"] or multiplier[0].count("0"))


def _times(unit: Unit | None, power: int) -> Unit | None:
    """Ten to the `power` of a unit, under its own name if it has one, as TAF does."""
    if unit is None:
        return None
    factor = str(10**power) if power < 4 else f"1e{power}"
    product = unit._replace(name=f"{factor} {unit.name}", size=unit.size * 10**power)
    return next(filter(product.is_same_as, _SPELLINGS.values()), product)


@lru_cache(1024)
def unit_in(heading: str) -> Unit | None:
    """The unit that a heading such as "Flow (ML/d)" or "Q_m3s" ends in, with any multiplier."""
    if re.search(r"_00060(_[0-9]+)?$", heading):
        # The parameter code of USGS for discharge.
        return CFS
    text = _normal(heading[-200:])
    for multiplier in re.finditer(_MULTIPLIER, text.lower()):
        before, after = text[: multiplier.start()], text[multiplier.end() :]
        if not re.search(r"\w", after):
            return _times(unit_in(re.sub(r"\bin\W*$", "", before)), _power(multiplier))
        # Thousand Springs and Mio are places.
        is_a_name = multiplier[0] in _POWERS and re.match(r" ?[(\[,]", after)
        if not is_a_name and (unit := unit_named(after.strip(" ,)]"))):
            return _times(unit, _power(multiplier))
    words = list(re.finditer(r"(?:[^\s_()\[\],]|,(?=000))+", text))[-6:]
    # A last word as short as "in" or "L" seldom means a unit, and Ham is a place.
    if not words or words[-1][0].lower() in ("in", "l", "m", "ham"):
        return None
    for at, word in enumerate(words):
        is_a_label = (
            word[0].isalnum()
            and not unit_named(word[0])
            and re.match(r" ?[(\[,]", text[word.end() :])
        )
        if not is_a_label and (unit := unit_named(" ".join(one[0] for one in words[at:]))):
            # A multiplier that is not understood, as in "(0.1 m3/s)", leaves the unit unknown.
            return None if _UNKNOWN_MULTIPLIER.search(text[: word.start()]) else unit
    return None


def over_catchment(unit: Unit | None, km2: float) -> Unit:
    if unit is None or unit.measures != DEPTH:
        found = f"the unit {unit.name}" if unit else "no unit"
        raise InputError(f"found {found}, but a catchment needs a depth, such as mm or mm/d")
    if not 0 < km2 < 1e9:
        raise InputError(f"found a catchment of {km2:g} km2, expected an area above 0")
    return unit._replace(catchment_km2=km2)
