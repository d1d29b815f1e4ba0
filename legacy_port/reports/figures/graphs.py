"""Charts, bars and rivers as drawings."""

from collections.abc import Iterator

import numpy as np

from legacy_port.arrays import Array
from legacy_port.reports.figures.charts import (
    COLOURS,
    GREY,
    LIMIT_COLOURS,
    MOST_MARKED,
    RING,
    SHADE,
    Bars,
    Chart,
    Region,
    Values,
    finite,
    line_colour,
)
from legacy_port.reports.figures.drawing import (
    AREA,
    DOT,
    LINE,
    TEXT,
    Drawing,
    Mark,
    Scale,
    Ticks,
    axes,
    numbered,
    ticks,
)
from legacy_port.reports.figures.rivers import PLACE, RESERVOIR, UNBUILT, River

SIZE = (420, 250)
_BOX = np.array([[64, 212], [408, 8]])
_MOST_POINTS = 2000
_BAR_ROW = 32
_CROSS = 5 * np.array([[-1, -1], [1, 1], [np.nan, np.nan], [-1, 1], [1, -1]])
# The pixels from one lane of a river to the next, and from one row to the next.
_RIVER_CELL = np.array([18, 22])
_MOST_TICKS = 6
# The steps between dates on an axis, from the shortest.
_DATE_STRIDES = (("D", 1), ("D", 7), ("M", 1), ("M", 3), ("M", 6))
_DAYS_A_YEAR = 365.2425


def _along_axis(x: Values) -> Array:
    """A date is placed as a year with a fraction, so that the ticks fall on years."""
    values = np.asarray(x)
    if values.dtype.kind != "M":
        return values.astype(np.float64)
    years: Array = 1970 + values.astype("datetime64[D]").astype(np.float64) / _DAYS_A_YEAR
    return years


def _date_ticks(dates: Array) -> Ticks | None:
    """Days or months. None if the dates span enough years for those to do."""
    for unit, stride in _DATE_STRIDES:
        kind = f"datetime64[{unit}]"
        first, last = np.array([dates.min(), dates.max()]).astype(kind).astype(np.int64).tolist()
        most = _MOST_TICKS - 2 if unit == "D" else _MOST_TICKS
        if last - first < most * stride:
            marked = np.arange(first + -first % stride, last + 1, stride).astype(kind)
            marked = marked[marked >= dates.min()]
            return list(zip(_along_axis(marked).tolist(), map(str, marked), strict=True))
    return None


def _x_ticks(x: Values, scale: Scale, is_whole: bool) -> Ticks:
    values = np.asarray(x)
    if values.dtype.kind == "M" and (marked := _date_ticks(values)):
        return marked
    low, high = scale.window[:, 0]
    least_stride = 1 if is_whole or values.dtype.kind in "Mi" else 0
    return numbered(ticks(low, high, least_stride))


def _scale_around(points: Array, box: Array) -> Scale:
    low, high = points.min(axis=0), points.max(axis=0)
    is_spread = high - low > 1e-12 * np.abs(high)
    margin = np.where(is_spread, 0.04 * (high - low), 1 + 0.01 * np.abs(high))
    return Scale(np.array([low - margin, high + margin]), box)


def _thinned(line: Array) -> Array:
    """The lowest and the highest of each run of points, so that no drought or flood is lost."""
    if len(line) <= _MOST_POINTS:
        return line
    kept = {0, len(line) - 1}
    for run in np.array_split(np.arange(len(line)), _MOST_POINTS // 2):
        kept |= {int(run[line[run, 1].argmin()]), int(run[line[run, 1].argmax()])}
    return line[sorted(kept)]


def _known(x: Array, values: Values) -> Array:
    points: Array = np.column_stack([x, finite(values)])
    known: Array = points[np.abs(points).max(axis=1) < 1e29]
    return known


def _stairs(x: Array, values: Values) -> Array:
    """Each value holds over the period that ends at it. The pen lifts where there is no limit."""
    heights = finite(values)
    corners = np.column_stack([np.repeat(x, 2)[:-1], np.repeat(heights, 2)[1:]])
    is_level = (corners[1:-1, 1] == corners[:-2, 1]) & (corners[1:-1, 1] == corners[2:, 1])
    corners = np.delete(corners, 1 + np.flatnonzero(is_level), axis=0)
    corners[np.isnan(corners[:, 1])] = np.nan
    return corners


def _rectangle(left: float, right: float, top: float, bottom: float) -> Array:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]])


def _chart_marks(chart: Chart) -> Iterator[Mark]:
    x = _along_axis(chart.x)
    lines = [_known(x, values) for values in chart.lines.values()]
    if not any(map(len, lines)):
        return
    limits = [_known(x, limit.values) for limit in chart.limits]
    zero = [np.array([[x[0], 0.0]])] if chart.shows_zero else []
    scale = _scale_around(np.vstack([*lines, *limits, *zero]), _BOX)
    for shade in chart.shades:
        left, right = scale.place(x[[shade.start, shade.end], None])[:, 0]
        yield Mark(AREA, _rectangle(left, right, *_BOX[:, 1]), "shade", colour=SHADE)
    x_ticks = _x_ticks(chart.x, scale, chart.follows_steps)
    yield from axes(scale, (chart.x_label, chart.y_label), x_ticks=x_ticks)
    dashes = chart.dashes()
    dot_scales = chart.dot_scales()
    for k, line in enumerate(lines):
        colour = line_colour(k, bool(chart.limits))
        placed = scale.place(line)
        yield Mark(LINE, _thinned(placed), "series", colour=colour, dashes=dashes[k])
        if len(line) <= MOST_MARKED:
            yield from (
                Mark(DOT, point, colour=colour, radius=2.5 * dot_scales[k]) for point in placed
            )
        if chart.follows_steps:
            for step, point in zip(line[:, 0], placed[:_MOST_POINTS], strict=False):
                yield Mark(DOT, point, "now", frames=(int(step), int(step)), radius=6)
    for limit, colour in zip(chart.limits, LIMIT_COLOURS, strict=False):
        points = _stairs(x, limit.values) if limit.has_steps else _thinned(_known(x, limit.values))
        yield Mark(LINE, scale.place(points), "level", colour=colour)
    for flag in chart.raised_flags:
        places, heights = zip(*flag.points, strict=True)
        for point in scale.place(np.column_stack([_along_axis(places), heights])):
            if flag.sign == RING:
                yield Mark(DOT, point, "ring", radius=7)
            else:
                yield Mark(LINE, point + _CROSS)


def _key_of_limits(figure: Chart | Bars) -> list[tuple[str, str]]:
    pairs = zip(LIMIT_COLOURS, figure.limits, strict=False)
    return [(colour, limit.name) for colour, limit in pairs if limit.is_anywhere]


def chart_drawing(chart: Chart) -> Drawing:
    key = [(line_colour(k, bool(chart.limits)), name) for k, name in enumerate(chart.lines)]
    key += (("", f"{flag.sign} {flag.name}") for flag in chart.raised_flags)
    key += _key_of_limits(chart)
    key += dict.fromkeys((SHADE, shade.name) for shade in chart.shades)
    return Drawing(chart.title, SIZE, list(_chart_marks(chart)), key)


def bars_drawing(bars: Bars) -> Drawing:
    count = len(bars.labels)
    bottom = _BAR_ROW * count + 8
    starts = _along_axis(bars.starts)
    ends = _along_axis(bars.ends)
    limits = [finite(limit.values) for limit in bars.limits]
    reach = np.concatenate([_along_axis(bars.origin), starts, ends, *limits])
    reach = reach[~np.isnan(reach)]
    box = np.array([[16, bottom], [SIZE[0] - 16, 0]])
    scale = _scale_around(np.column_stack([reach, reach]), box)

    def at(value: float) -> float:
        return float(scale.place(np.full(2, value))[0])

    x_ticks = _x_ticks(np.append(bars.origin, bars.ends), scale, bars.has_whole_ticks)
    marks = list(axes(scale, (bars.x_label, ""), x_ticks=x_ticks, y_ticks=[]))
    for row, label in enumerate(bars.labels):
        top = _BAR_ROW * row + 19
        outline = _rectangle(at(starts[row]), at(ends[row]), top, top + 11)
        marks.append(Mark(AREA, outline, "bar", colour=COLOURS[0]))
        marks.append(Mark(TEXT, np.array([box[0, 0], top - 8]), "start", label))
        for values, colour in zip(limits, LIMIT_COLOURS, strict=False):
            if not np.isnan(values[row]):
                tick = np.array([[at(values[row]), top - 2], [at(values[row]), top + 13]])
                marks.append(Mark(LINE, tick, "limit", colour=colour))
    return Drawing(bars.title, (SIZE[0], bottom + 38), marks, _key_of_limits(bars))


def _site_mark(kind: str, place: Array) -> Mark:
    if kind == PLACE:
        return Mark(DOT, place, colour=COLOURS[0], radius=3.5)
    triangle = place + np.array([[-7, -5], [7, -5], [0, 7]])
    if kind == RESERVOIR:
        return Mark(AREA, triangle, "bar", colour=COLOURS[0])
    return Mark(AREA, triangle, "hollow", colour=GREY)


def river_drawing(river: River) -> Drawing:
    layout = river.layout()
    leftmost = min((link[:, 0].min() for link in layout.side_links), default=0.0)
    corner = np.array([14 - leftmost * _RIVER_CELL[0], 14])

    def at(points: Array) -> Array:
        placed: Array = corner + points * _RIVER_CELL
        return placed

    marks = [Mark(LINE, at(reach), "series", colour=COLOURS[0]) for reach in layout.reaches]
    for link in map(at, layout.side_links):
        head = link[-1] + np.array([[-4, -3], [2, 0], [-4, 3]])
        marks += Mark(LINE, link, colour=COLOURS[1]), Mark(AREA, head, "bar", colour=COLOURS[1])
    places = at(layout.places)
    for label, kind, place in zip(river.labels, river.kinds, places, strict=True):
        style = "start faint" if kind == UNBUILT else "start"
        marks.append(_site_mark(kind, place))
        marks.append(Mark(TEXT, place + np.array([14, 0]), style, label))
    key = [(COLOURS[0], "The river, which runs down the page")]
    if layout.side_links:
        key.append((COLOURS[1], layout.side_name))
    return Drawing(river.title, (SIZE[0], places[:, 1].max() + 16), marks, key)


def region_drawing(region: Region) -> Drawing:
    scale = Scale(region.window, _BOX)
    marks = [Mark(AREA, scale.place(region.corners), "part"), *axes(scale, region.labels)]
    marks += (Mark(DOT, point, "path", radius=5) for point in scale.place(region.path))
    return Drawing(region.title, SIZE, marks)
