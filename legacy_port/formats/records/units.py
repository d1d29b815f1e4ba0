"""Units of volume and of depth, and their rates."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

VOLUME = "volume"
DEPTH = "depth"
EXAMPLES = "m3/s, cfs, ML/d, mgd, m3, ML, hm3, acre-feet, TAF, mm or mm/d"

_FOOT = 0.3048
_CUBIC_FOOT = 0.028316846592
_ACRE_FOOT = 1233.48183754752
_US_GALLON = 0.003785411784
_DAY = 86400.0


class Unit(NamedTuple):
    """`size` is in m³ or m. A rate is that much in `seconds`, which is 0 for an amount."""

    name: str
    measures: str
    size: float
    seconds: float = 0.0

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
    "ml|megalit(re|er)s?|dam3|1000m3": Unit("ML", VOLUME, 1e3),
    "hm3|mcm|gl|gigalit(re|er)s?|millionm3|miom3|106m3": HM3,
    "km3|bcm": Unit("km3", VOLUME, 1e9),
    "af|ac(re)?(ft|feet|foot)": ACRE_FEET,
    "taf|kaf": Unit("TAF", VOLUME, 1e3 * _ACRE_FOOT),
    "maf": Unit("MAF", VOLUME, 1e6 * _ACRE_FOOT),
    "ft3|cf|cubicf(ee|oo)t": Unit("ft3", VOLUME, _CUBIC_FOOT),
    "mg|mgal": Unit("Mgal", VOLUME, 1e6 * _US_GALLON),
    "cfsdays?|cfsd|sfd": Unit("cfs-days", VOLUME, _DAY * _CUBIC_FOOT),
    "m3s1?|cms|cumecs?": M3S,
    "cfs|cusecs?|ft3s": CFS,
    "kcfs": Unit("kcfs", VOLUME, 1e3 * _CUBIC_FOOT, 1.0),
    "mld": Unit("ML/d", VOLUME, 1e3, _DAY),
    "mgd": Unit("mgd", VOLUME, 1e6 * _US_GALLON, _DAY),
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


@lru_cache(256)
def unit_named(text: str) -> Unit | None:
    """The unit of this name, such as "cfs", "m³/s" or "acre-feet per day"."""
    lower = unicodedata.normalize("NFKC", text).strip("()[] ")
    # To some this is a million cubic metres, and in lower case it is a speck.
    if lower == "Mm3":
        return HM3
    squeezed = re.sub(r"[\s.^*_-]", "", re.sub(r"\bper\b", "/", lower.lower()))
    amount, _, time = squeezed.partition("/")
    unit = next((u for names, u in _SPELLINGS.items() if re.fullmatch(names, amount)), None)
    if unit is None or not time:
        return unit
    for names, (short, seconds) in _TIMES.items():
        if re.fullmatch(names, time) and not unit.seconds:
            return unit._replace(name=f"{unit.name}/{short}", seconds=seconds)
    return None


def unit_in(heading: str) -> Unit | None:
    """The unit that a heading such as "Flow (ML/d)" or "Q_m3s" ends in."""
    if re.search(r"_00060(_[0-9]+)?$", heading):
        # The parameter code of USGS for discharge.
        return CFS
    if re.search(r"1,?000|10\^?[0-9]|thousand|million", heading.lower()):
        return unit_named(heading)
    words = re.findall(r"[^\s_()\[\],]+", heading)[-5:]
    for at in range(len(words)):
        unit = unit_named(" ".join(words[at:]))
        # A last word as short as "in" or "L" seldom means a unit.
        if unit and words[-1].lower() not in ("in", "l", "m"):
            return unit
    return None
