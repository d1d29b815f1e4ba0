"""The sketches on the models' pages. Their symbols are those of the pages' equations.

Each function takes an empty folder, and gives the path of the PNG that it wrote there.
"""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon, Rectangle

INK = "#222222"
WATER = "#a9d3ee"
RIVER = "#1f6fb2"
EARTH = "#8a7a66"
DEAD = "#c9c2b6"
GREEN = "#2e7d32"
PALE_GREEN = "#dcedc8"
ORANGE = "#c75b00"
PALE_ORANGE = "#fbd9b5"
WIDTH = 16


class Sketch:
    """A sheet that is 16 units wide, with its origin at the lower left."""

    def __init__(self, height):
        self.figure = Figure(figsize=(WIDTH / 2, height / 2), dpi=150)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, height))
        self.axes.set_axis_off()

    def text(self, x, y, words, align="center", colour=INK):
        self.axes.text(x, y, words, ha=align, va="center", color=colour, fontsize=11)

    def line(self, xs, ys, colour=INK, style="-", width=1.2):
        self.axes.plot(xs, ys, color=colour, linestyle=style, linewidth=width)

    def arrow(self, start, end, colour=RIVER, bend=0.0, heads="-|>", width=1.8):
        shape = {"arrowstyle": heads, "connectionstyle": f"arc3,rad={bend}"}
        look = {"color": colour, "linewidth": width, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", end, start, arrowprops=shape | look)

    def measure(self, start, end, colour=INK):
        self.arrow(start, end, colour, heads="<|-|>", width=1)

    def fill(self, corners, colour):
        self.axes.add_patch(Polygon(corners, facecolor=colour, linewidth=0))

    def bar(self, x, y, width, height, colour):
        self.axes.add_patch(Rectangle((x, y), width, height, facecolor=colour, edgecolor="white"))

    def place(self, x, y, name, colour=PALE_GREEN, width=2.0):
        """A named box, centred on the point."""
        corner = (x - width / 2, y - 0.35)
        shape = "round,pad=0.05"
        self.axes.add_patch(FancyBboxPatch(corner, width, 0.7, shape, fc=colour, ec=INK, lw=0.8))
        self.text(x, y, name)

    def lake(self, x, y, width, height, name="", level=0.8):
        """A section through a lake, whose dam has its foot at the point (x + width, y)."""
        dam = x + width
        bank = 0.3 * width

        def layer(share, colour):
            top = y + share * height
            self.fill([(x + bank * (1 - share), top), (x + bank, y), (dam, y), (dam, top)], colour)

        layer(level, WATER)
        self.line([x, x + bank, dam], [y + height, y, y], EARTH, width=2)
        crest = y + height
        self.fill(
            [(dam, y - 0.03), (dam, crest), (dam + 0.15, crest), (dam + 0.5, y - 0.03)], EARTH
        )
        self.text(x + 0.6 * width, y + level * height / 2, name)
        return layer

    def time_axes(self, x, y, width, height, across, up):
        self.arrow((x, y), (x + width, y), INK, width=1)
        self.arrow((x, y), (x, y + height), INK, width=1)
        self.text(x + width, y - 0.4, across, "right")
        self.text(x, y + height + 0.3, up)

    def save(self, folder):
        self.figure.savefig(folder / "sketch.png", facecolor="white")
        return folder / "sketch.png"


def master(folder):
    sheet = Sketch(7)
    sheet.lake(2.8, 3.2, 4, 2.4, level=0.7)
    sheet.text(5.3, 4.4, "Alder: storage $s$")
    sheet.line([2.8, 6.8], [5.45, 5.45], style="--")
    sheet.text(2.6, 5.45, "capacity $c$", "right")
    sheet.line([3.2, 6.8], [3.8, 3.8], style="--")
    sheet.text(3.1, 3.8, "minimum pool $m$", "right")
    sheet.arrow((4.2, 6.3), (4.2, 4.95))
    sheet.text(4.2, 6.6, r"uncertain inflow $\gamma$")
    sheet.arrow((5.2, 3.2), (5.2, 2), GREEN)
    sheet.text(5.2, 1.7, "demand $d$")
    sheet.arrow((7.3, 3.4), (9.6, 2.7))
    sheet.text(8.1, 2.5, "release $x$")

    sheet.lake(9.6, 1.3, 3.4, 1.8, "Birch")
    sheet.arrow((12.2, 4.1), (12.2, 2.8))
    sheet.text(12.4, 4.4, r"inflow $\gamma$")
    sheet.arrow((11.6, 1.3), (11.6, 0.55), GREEN)
    sheet.text(11.6, 0.3, "demand $d$")
    sheet.arrow((13.5, 1.5), (15.6, 1))
    sheet.text(14.7, 1.8, "release $x$")
    sheet.arrow((10.7, 2.8), (7.1, 5.2), ORANGE, bend=0.35)
    sheet.text(10.2, 5.2, "pumping $p$", colour=ORANGE)
    return sheet.save(folder)


def supervisor(folder):
    sheet = Sketch(7)
    sheet.bar(1.5, 1, 10, 2.25, DEAD)
    sheet.bar(1.5, 3.25, 10, 0.9, PALE_ORANGE)
    sheet.bar(6.5, 4.15, 5, 1.35, PALE_GREEN)
    sheet.text(11.8, 2.1, r"existing capacity $\bar{c}$", "left")
    sheet.text(11.8, 3.7, "segment 1, of size $R$,\nbuilt in period 1", "left")
    sheet.text(11.8, 4.9, "segment 2,\nbuilt in period 3", "left")
    sheet.line([1.5, 6.5, 6.5, 11.5], [4.15, 4.15, 5.5, 5.5], width=2)
    sheet.text(4, 4.5, "capacity $c$")
    sheet.line([1.5, 4, 6.5, 9, 11.5], [1.9, 3.7, 1.45, 5.05, 1.45], RIVER, width=2.2)
    sheet.text(4, 2.3, "storage $s$", colour=RIVER)
    sheet.time_axes(1.5, 1, 10.6, 5.2, "", "Volume")
    for period, season in enumerate(["wet", "dry", "wet", "dry"]):
        sheet.text(2.75 + 2.5 * period, 0.55, f"period {period + 1}, {season}")
    return sheet.save(folder)


def deliveries(folder):
    sheet = Sketch(6.5)
    sheet.lake(0.2, 4.5, 2.2, 1.3, "Alder")
    sheet.lake(0.2, 0.8, 2.2, 1.3, "Birch")
    sheet.lake(4.9, 2.5, 3, 1.5, "Town Lake")
    sheet.arrow((2.9, 4.7), (4.9, 3.7))
    sheet.arrow((2.9, 1.1), (5.2, 2.8))
    sheet.text(3.1, 5.4, "$x$ is released, and on\naverage $\\mu x$ arrives", "left")
    sheet.arrow((6.8, 2.5), (6.8, 1.4), GREEN)
    sheet.text(6.8, 1.1, "demand $d$")

    mean = 12.4
    least = mean - 1.645
    storage = np.linspace(mean - 3, mean + 3, 121)
    bell = 1.6 + 3.4 * np.exp(-((storage - mean) ** 2) / 2)
    sheet.axes.fill_between(storage, 1.6, bell, color=WATER)
    sheet.axes.fill_between(storage, 1.6, bell, where=storage <= least, color=ORANGE)
    sheet.line([9.2, 15.8], [1.6, 1.6])
    sheet.line([least, least], [1.6, 5.3], style="--")
    sheet.line([mean, mean], [1.6, 5.3], style="--")
    sheet.text(least + 0.3, 5.65, "minimum $m$", "right")
    sheet.text(mean, 5.65, "mean $S$")
    sheet.measure((least, 2.1), (mean, 2.1))
    sheet.text(11.65, 2.75, "margin\n$K_1 D$")
    sheet.text(9.7, 2.7, "chance\n$1 - \\alpha_1$", colour=ORANGE)
    sheet.text(mean, 1.1, "Town Lake's final storage")
    return sheet.save(folder)


def basin(folder):
    sheet = Sketch(7)
    sheet.arrow((0.3, 4.3), (3.4, 4.1))
    sheet.text(1.7, 4.9, "rivers and channels\nfrom above")
    sheet.arrow((4.6, 6.1), (4.6, 4.2))
    sheet.text(4.6, 6.45, "own inflow $I$")
    sheet.lake(3.4, 2.8, 3.4, 1.7, "Dam: $V$")
    sheet.place(8.2, 3.2, "Plant", PALE_ORANGE, 1.6)
    sheet.arrow((9.05, 3.2), (13.3, 3.2))
    sheet.text(11.1, 3.65, "$Q^{river}$")
    sheet.place(14.5, 3.2, "Next node", WATER, 2.3)
    sheet.arrow((6.3, 4.2), (9.6, 5.9), GREEN, bend=-0.3)
    sheet.text(7.3, 6.1, "$Q^{farm}$")
    sheet.place(10.8, 5.9, "Irrigation", width=2.3)
    sheet.arrow((12, 5.9), (14.5, 3.65), GREEN, bend=-0.3)
    sheet.text(14.4, 6, "return flow\n$\\alpha\\, Q^{farm}$")
    sheet.arrow((5.6, 2.8), (8.4, 0.9), bend=0.3)
    sheet.text(5.3, 1.3, "$Q^{channel}$")
    sheet.place(9.5, 0.9, "Channel", DEAD)
    sheet.arrow((10.55, 0.9), (12, 0.9))
    sheet.text(12.2, 0.9, "to another node,\nor out of the basin", "left")
    return sheet.save(folder)


def basin_head(folder):
    sheet = Sketch(6.5)
    sheet.lake(0.2, 1.5, 4.6, 4.5, "", level=0.85)
    sheet.text(2.6, 5.7, "level $H(V)$")
    sheet.text(3, 3.5, "volume $V$")
    sheet.fill([(5.3, 1.5), (5.2, 2.4), (9.6, 2.4), (9.6, 1.2)], WATER)
    sheet.fill([(9.6, 2.4), (12, 1.7), (15.2, 1.7), (15.2, 0.3), (9.6, 1.2)], WATER)
    sheet.line([5.3, 9.6, 15.2], [1.5, 1.2, 0.3], EARTH, width=2)
    sheet.fill([(15.2, 0.27), (15.2, 2.1), (15.35, 2.1), (15.7, 0.27)], EARTH)
    sheet.place(5.3, 1, "Plant", PALE_ORANGE, 1.4)
    sheet.line([4.8, 6.4], [5.325, 5.325], style=":")
    sheet.measure((6, 2.4), (6, 5.325))
    sheet.text(6.2, 4.5, "head $S$", "left")
    sheet.line([6.6, 9.6], [3.2, 3.2], style="--")
    sheet.text(9.8, 3.2, "natural tailwater $T$", "left")
    sheet.measure((7, 2.4), (7, 3.2))
    sheet.text(7.2, 2.8, "excavation $x^{dig}$", "left")
    sheet.text(7.6, 1.9, "tailwater")
    sheet.line([9.6, 13], [2.4, 2.4], style=":")
    sheet.measure((12.3, 1.7), (12.3, 2.4))
    sheet.text(12.5, 2.07, "backwater $R$", "left")
    sheet.text(13.3, 1.3, "next lake, at $H^{next}$")
    return sheet.save(folder)


def basin_payments(folder):
    sheet = Sketch(6.5)
    ground = 3.3
    building_years = 2
    horizon = 10
    last_year = 13

    def at(year):
        return 1.2 + year

    for year in range(1, last_year + 1):
        left = at(year) - 0.2
        if year <= building_years:
            sheet.bar(left, ground, 0.4, -2.1, ORANGE)
        else:
            is_counted = year <= horizon
            sheet.bar(left, ground, 0.4, 1.3, GREEN if is_counted else PALE_GREEN)
            sheet.bar(left, ground, 0.4, -0.4, ORANGE if is_counted else PALE_ORANGE)
    sheet.bar(at(7) - 0.2, ground - 0.4, 0.4, -1, EARTH)
    sheet.arrow((at(0), ground), (15.6, ground), INK, width=1)
    sheet.text(15.3, 2.9, "year")
    marks = {0: "0", building_years: "$a$", horizon: "horizon $N$", last_year: "$a$ + life"}
    for year, name in marks.items():
        sheet.line([at(year), at(year)], [ground, 5.6], style=":")
        sheet.text(at(year), 5.95, name)
    sheet.text(at(6), 5.05, "income, from year $a + 1$", colour=GREEN)
    sheet.text(at(11.5), 5.05, "residual value")
    sheet.text(at(1.5), 0.75, "construction", colour=ORANGE)
    sheet.text(at(4.5), 2.45, "operation", colour=ORANGE)
    sheet.text(at(7), 1.45, "rebuilding, in year $a + P$")
    return sheet.save(folder)


def siting(folder):
    sheet = Sketch(7)
    sheet.lake(1, 3.6, 3.4, 1.8, "Alder:\nsize $x$")
    sheet.arrow((2, 6.2), (2, 5.1))
    sheet.text(2, 6.5, "inflow $Q$")
    sheet.arrow((3.7, 5.1), (3.7, 6.2), EARTH)
    sheet.text(4.4, 6.5, "evaporation")
    sheet.arrow((4.9, 3.9), (8, 3.9))
    sheet.text(6.4, 4.3, "release $r$")
    sheet.lake(8, 2.6, 3.4, 1.8, "Birch:\nsize $x$")
    sheet.arrow((9.2, 5), (9.2, 4.1))
    sheet.text(10.2, 4.9, "inflow $Q$")
    sheet.arrow((11.9, 2.8), (15.5, 2.3))
    sheet.text(13.9, 2, "release $r$")

    sheet.place(4.6, 1, "Farms")
    sheet.text(4.6, 0.3, "demand $D$")
    sheet.arrow((2.8, 3.6), (3.55, 1.1), GREEN, bend=0.3)
    sheet.text(1.9, 2.2, "yield $y$", colour=GREEN)
    sheet.arrow((5.65, 1), (9.4, 2.55), bend=0.25)
    sheet.text(9.2, 1, r"return flow $\rho\, y$")
    sheet.place(14.2, 5, "Town")
    sheet.text(14.2, 5.7, "demand $D$")
    sheet.arrow((4.7, 4.9), (13.15, 5.3), GREEN, bend=-0.25)
    sheet.text(9, 6.55, "yield $y$", colour=GREEN)
    sheet.arrow((11.8, 3.3), (14, 4.6), GREEN, bend=0.25)
    sheet.text(14.4, 3.6, "yield $y$", colour=GREEN)
    return sheet.save(folder)


def storage_yield(folder):
    sheet = Sketch(6.5)
    empty = 2.0
    full = 4.6
    layer = sheet.lake(0.5, 1, 5, 3.6, level=1)
    layer((empty - 1) / 3.6, DEAD)
    sheet.text(3.5, 3.3, "active storage $K$")
    sheet.text(3.7, 1.5, "dead storage $D$")
    sheet.arrow((1.3, 5.7), (1.3, 4.65))
    sheet.text(1.3, 6, "inflow $Q$")
    sheet.arrow((4.1, 4.65), (4.1, 5.7), EARTH)
    sheet.text(4.1, 6, "evaporation $e A$")
    sheet.arrow((5.4, 4.7), (6.8, 4), bend=-0.5)
    sheet.text(6.7, 5.1, "spill $W$")
    sheet.arrow((5.9, 2.1), (7.6, 2.1), GREEN)
    sheet.text(6.9, 2.55, "release $R$")

    shares = np.array([1, 1, 1, 0.8, 0.33, 0, 0.2, 0.8, 0.87, 0.67, 1])
    times = np.linspace(9.8, 15.3, len(shares))
    sheet.bar(times[2], 1, times[5] - times[2], 4.2, PALE_ORANGE)
    sheet.text(times[2:6].mean(), 5.5, "critical period", colour=ORANGE)
    for height, name in ((empty, "$D$"), (full, "$D + K$")):
        sheet.line([9.8, 15.3], [height, height], style="--")
        sheet.text(9.6, height, name, "right")
    sheet.line(times, empty + (full - empty) * shares, RIVER, width=2.2)
    sheet.time_axes(9.8, 1, 5.9, 4.7, "time", "Volume $V$")
    return sheet.save(folder)


def screening(folder):
    sheet = Sketch(6.5)
    sheet.lake(0.3, 4.2, 2.6, 1.4, "Alder")
    sheet.lake(0.3, 1, 2.6, 1.4, "Birch")
    sheet.place(6.2, 3.3, "Farms", width=1.8)
    sheet.arrow((3.4, 4.4), (5.3, 3.6), GREEN)
    sheet.arrow((3.4, 1.3), (5.3, 3), GREEN)
    sheet.text(3.7, 5.2, "a year's supply\nis $(1 - q)\\, Y$", "left")
    sheet.text(1.9, 0.5, "capacity $C$")

    target = 3.4
    for year, share in enumerate([1, 1, 0.5, 1, 1, 1]):
        sheet.bar(9.2 + 0.85 * year, 1, 0.65, share * target, WATER if share == 1 else ORANGE)
    for share, name in ((1, "target $T$"), (0.5, r"$\delta\, T$")):
        sheet.line([9, 14.3], [1 + share * target] * 2, style="--")
        sheet.text(14.4, 1 + share * target, name, "left")
    sheet.text(11.2, 0.6, "a failure year", colour=ORANGE)
    sheet.time_axes(9, 1, 6.4, 4.4, "year", "Supply to the farms")
    return sheet.save(folder)
