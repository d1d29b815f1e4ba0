"""Invented flows, and the layouts in which agencies and spreadsheets would hand them over."""

from calendar import monthrange
from datetime import date, timedelta

import numpy as np

from legacy_port import read

NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
GERMAN = [
    "Jänner",
    "Feb.",
    "März",
    "Apr",
    "Mai",
    "Juni",
    "Juli",
    "Aug",
    "Sept",
    "Okt",
    "Nov",
    "Dez",
]


def months_from(year, month, count):
    starts = (divmod(12 * year + month - 1 + k, 12) for k in range(count))
    return [date(year, month + 1, 1) for year, month in starts]


def days_from(first, last):
    return [first + timedelta(k) for k in range((last - first).days + 1)]


def month_end(day):
    return day.replace(day=monthrange(day.year, day.month)[1])


def water_year(day):
    return day.year + 1 if day.month >= 10 else day.year


def invented(count, seed=0):
    return np.round(np.random.default_rng(seed).gamma(1.5, 700, count) + 0.5, 2).tolist()


def model(folder, content, series="", top="annual_yield = 9000", name="flows.txt"):
    """Read a storage-yield model whose inflow is this file. Lines may be given as a list."""
    if content is not None:
        text = content if isinstance(content, str) else "\n".join(content) + "\n"
        (folder / name).write_text(text, "utf-8")
    keys = ", ".join(filter(None, (f'file = "{name}"', series)))
    text = f'format = 1\nprogram = "storage-yield"\ninflow = {{ {keys} }}\n{top}\n'
    (folder / "model.toml").write_text(text, "utf-8")
    return read(folder / "model.toml")


def rows(head, line, keys="", order=1, foot=()):
    """A layout with one line for each date. It returns the lines and the keys that they need."""

    def layout(dates, flows):
        lines = [line(day, flow) for day, flow in zip(dates, flows, strict=True)]
        return [*head, *lines[::order], *foot], keys

    return layout


def european(flow):
    return f"{flow:,.2f}".translate(str.maketrans(",.", ".,"))


def serial(day, epoch=date(1899, 12, 30)):
    return (day - epoch).days


def by_year(first, label, head, mark=",", total=False, order=1, foot=()):
    def layout(dates, flows):
        years = {}
        for day, flow in zip(dates, flows, strict=True):
            start = day.year if day.month >= first else day.year - 1
            years.setdefault(start, [""] * 12)[(day.month - first) % 12] = flow
        names = [NAMES[(first - 1 + k) % 12] for k in range(12)]
        table = [
            [label(start), *cells, *([round(sum(filter(None, cells)), 2)] if total else [])]
            for start, cells in years.items()
        ]
        heading = [head, *names, *(["Total"] if total else [])]
        lines = (mark.join(map(str, row)) for row in [heading, *table[::order]])
        return ["Invented River at Nowhere", "", *lines, *foot], ""

    return layout


def two_stations(dates, flows):
    lines = ["station,date,flow"]
    for day, flow in zip(dates, flows, strict=True):
        lines += [f"0101,{day},{flow + 7}", f"0202,{day},{flow}"]
    return lines, 'where = { station = "0202" }'


def rdb_of_two_sites(dates, flows):
    lines = ["# Invented", "#"]
    for site, series, extra in (("0101", 11, 7), ("0202", 22, 0)):
        name = f"{series}_00060_00003"
        lines += ["#", f"agency_cd\tsite_no\tdatetime\t{name}\t{name}_cd", "5s\t15s\t20d\t14n\t10s"]
        pairs = zip(dates, flows, strict=True)
        lines += [f"USGS\t{site}\t{day}\t{flow + extra}\tA:e" for day, flow in pairs]
    return lines, 'where = { site_no = "0202" }'


def by_month_and_day(head, lead, cell=str, mark=";", absent="", order=1):
    """A row for each month. `lead` gives the cells before its days."""

    def layout(dates, flows):
        months = {}
        for day, flow in zip(dates, flows, strict=True):
            length = month_end(day).day
            empty = [cell("")] * length + [cell(absent)] * (31 - length)
            months.setdefault(day.replace(day=1), empty)[day.day - 1] = cell(flow)
        table = [mark.join([lead(month), *cells]) for month, cells in months.items()]
        return [*head, *table[::order]], ""

    return layout


def yearbook(title, heading="Day", lead="{day}", first=1, mark=",", foot=()):
    """A page for each year, with a row for each day. Without a `title` the pages run on."""

    def layout(dates, flows):
        years = {}
        for day, flow in zip(dates, flows, strict=True):
            year = water_year(day) if first == 10 else day.year
            page = years.setdefault(year, [[""] * 12 for _ in range(31)])
            page[day.day - 1][(day.month - first) % 12] = str(flow)
        names = mark.join([heading, *NAMES[first - 1 :], *NAMES[: first - 1]])
        lines = [] if title else [names]
        for year, page in years.items():
            lines += [title.format(year=year, before=year - 1), names] if title else []
            for day, cells in enumerate(page, 1):
                lines.append(mark.join([lead.format(year=year, day=day), *cells]))
            lines += foot
        return lines, ""

    return layout


EHYD_TITLE = [
    "Messstelle:          ;Erfunden",
    "Errichtet:           ;1921",
    "Pegelnullpunkt:",
    "  gültig seit:       ;Höhe [m ü.A.]:",
    "   01.01.1921        ;152,68",
    "   15.06.1925        ;152,60",
    "Exportzeitraum:      ;01.01.1951 00:00 ;bis; 01.01.2017 00:00",
    "Einheit:             ;m³/s",
    "Werte:",
]
ANY_STEP = {
    "iso": rows(["date,flow"], lambda d, q: f"{d},{q}"),
    "named column": rows(["date,stage,flow"], lambda d, q: f"{d},1.5,{q}", 'column = "Flow"'),
    "value first": rows(["flow\tdate"], lambda d, q: f"{q}\t{d}"),
    "no header": rows([], lambda d, q: f"{d},{q}"),
    "newest first": rows(["date,flow"], lambda d, q: f"{d},{q}", order=-1),
    "american": rows(['"Date","Flow"'], lambda d, q: f'{d.month}/{d.day}/{d.year},"{q:,.2f}"'),
    "british": rows(["Date,Flow"], lambda d, q: f"{d:%d/%m/%Y},{q}"),
    "german": rows(["Pegel 7", "", "Datum;Q;"], lambda d, q: f"{d:%d.%m.%Y};{european(q)};"),
    "two digits": rows(["Date,Flow"], lambda d, q: f"{d:%m/%d/%y},{q}"),
    "spreadsheet": rows(["Date,Flow"], lambda d, q: f"{d.day}-{NAMES[d.month - 1]}-{d:%y},{q}"),
    "in words": rows(["Day;Flow"], lambda d, q: f"{d:%A, %B} {d.day}, {d.year};{q}"),
    "hec": rows(["Date,Flow"], lambda d, q: f"{d:%d%b%Y} 24:00,{q}"),
    "noon": rows(["Date,Flow"], lambda d, q: f"{d.month}/{d.day}/{d.year} 12:00:00 PM,{q}"),
    "compact": rows([], lambda d, q: f"{d:%Y%m%d}  {q:9}"),
    "serial": rows(["Date,Flow"], lambda d, q: f"{serial(d)},{q}"),
    "serial of 1904": rows(
        ["Date,Flow"], lambda d, q: f"{serial(d, date(1904, 1, 1))},{q}", 'dates = "excel-1904"'
    ),
    "row of units": rows(["date,flow", ",hm3"], lambda d, q: f"{d},{q}"),
    "row of units, named": rows(["date,flow", "-,[hm3]"], lambda d, q: f"{d},{q}", 'column="flow"'),
    "footnote": rows(["date,flow"], lambda d, q: f"{d},{q}", foot=["", "Source: invented in 2020"]),
    "three columns": rows(["Year,Month,Day,Q"], lambda d, q: f"{d.year},{d.month},{d.day},{q}"),
    "water year and day": rows(
        ["WY,Month,Day,Q"], lambda d, q: f"{water_year(d)},{d:%b},{d.day},{q}"
    ),
    "between blanks": rows(
        ["Flat Brook", "date   flow"], lambda d, q: f"{d} {q:9}", 'column="flow"'
    ),
    "rdb": rdb_of_two_sites,
    "two stations": two_stations,
    "cdec": rows(
        ["STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS"],
        lambda d, q: f"INV,M,65,MON FNF,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{q}, ,AF",
    ),
    "grdc": rows(
        ["# Title: GRDC STATION DATA FILE", *["# remark"] * 35, "YYYY-MM-DD;hh:mm; Value"],
        lambda d, q: f"{d};--:--;{q:11.3f}",
    ),
    "bom": rows(
        ["#Station Number,1234", "#rows,9", "#Timestamp,Value,Quality Code,Interpolation Type"],
        lambda d, q: f"{d}T09:00:00.000+10:00,{q},10,603",
    ),
    "bom reference station": rows(
        ['"#,""Invented"""'] * 20 + ['"#","Station 1"', "Date,Flow (ML),Bureau QCode"],
        lambda d, q: f'{d},{q},"A"',
    ),
    "nve": rows(["#####", "# Invented"], lambda d, q: f"{d:%Y%m%d}/1200 {q:12.6f}"),
    "ehyd": rows(EHYD_TITLE, lambda d, q: f"{d:%d.%m.%Y} 00:00:00 ;  {european(q)}"),
    "ehyd between blanks": rows(
        [line.replace(";", " ") for line in EHYD_TITLE],
        lambda d, q: f"{d:%d.%m.%Y} 00:00:00   {q}".replace(".", ",").replace(",", ".", 2),
    ),
    "constant columns": rows(["Posto,Lat,Date,X"], lambda d, q: f"7712,-9.5,{d},{q}"),
    "quoted line breaks": rows(
        ['date,remark,"flow', '(hm3)"'], lambda d, q: f'{d},"two\n""lines"", or so",{q}'
    ),
    "nrfa": rows(
        ["file,timestamp,2020-01-01T10:00:00", "station,id,39001", "data,first,1883-01-01"],
        lambda d, q: f"{d},{q}" + (",E" if d.month == 3 else ""),
    ),
}
DAILY = ANY_STEP | {
    "camels": rows([], lambda d, q: f"01440000 {d:%Y %m %d} {q:8.2f} A"),
    "day, month, year": rows([], lambda d, q: f"{d.day}\t{d.month}\t{d.year}\t{q}"),
    "day of the year": rows(["year,doy,q"], lambda d, q: f"{d.year},{d:%j},{q}"),
    "station, day, month, year": rows([], lambda d, q: f"6052\t{d.day}\t{d.month}\t{d.year}\t{q}"),
    "hidroweb": by_month_and_day(
        [
            "NivelConsistencia: 1 = Bruto, 2 = Consistido",
            "",
            "EstacaoCodigo;NivelConsistencia;Data;Hora;Maxima;DiaMaxima;"
            + ";".join(f"Vazao{day:02}{end}" for end in ("", "Status") for day in range(1, 32)),
        ],
        lambda month: f"58880001;2;{month:%d/%m/%Y};;{month.month},5;{month.month + 3}",
        lambda flow: str(flow).replace(".", ","),
        order=-1,
    ),
    "hydat": by_month_and_day(
        ["STATION,YEAR,MONTH," + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))],
        lambda month: f"05AA008,{month.year},{month.month}",
        lambda flow: f"{flow},B",
        mark=",",
    ),
    "numbered days": by_month_and_day(
        ["Year\tMonth\t" + "\t".join(map(str, range(1, 32)))],
        lambda month: f"{month:%Y\t%b}",
        mark="\t",
        absent=-9999,
    ),
    "yearbook": yearbook("Gauge 2044 of 1530 km2: year {year}", foot=["Mean" + ",1987" * 12]),
    "yearbook of water years": yearbook(
        "WATER YEAR OCTOBER {before} TO SEPTEMBER {year}", first=10, mark="\t"
    ),
    "yearbook with a column of years": yearbook("", "Year,DD", "{year},{day}"),
    "yearbook with years in its corner": yearbook("Invented {year}", "", mark=";"),
}
MONTHLY = ANY_STEP | {
    "months": rows(["month,flow"], lambda d, q: f"{d:%Y-%m},{q}"),
    "month ends": rows(["date,flow"], lambda d, q: f"{month_end(d)},{q}"),
    "month ends, american": rows(["date,flow"], lambda d, q: f"{month_end(d):%m/%d/%Y},{q}"),
    "mid-month": rows(["time,flow"], lambda d, q: f"{d.replace(day=15 + d.month % 2)} 12:00,{q}"),
    "short names": rows(["month,flow"], lambda d, q: f"{d:%b-%y},{q}"),
    "german names": rows(["Monat;Q"], lambda d, q: f"{GERMAN[d.month - 1]} {d.year};{european(q)}"),
    "six digits": rows(["month,flow"], lambda d, q: f"{d:%Y%m},{q}"),
    "year and month": rows([], lambda d, q: f"{d.year} {d.month:2} {q}"),
    "water year": rows(["Water Year,Month,Q"], lambda d, q: f"{water_year(d)},{d.month},{q}"),
    "water year, newest first": rows(
        ["Year,Month,Q"], lambda d, q: f"{water_year(d)},{d:%B},{q}", order=-1
    ),
    "usgs statistics": rows(
        [
            "agency_cd\tsite_no\tparameter_cd\tts_id\tyear_nu\tmonth_nu\tmean_va",
            "5s\t15s\t5s\t3n\t4s\t2s\t12n",
        ],
        lambda d, q: f"USGS\t0101\t00060\t9511\t{d.year}\t{d.month}\t{q}",
    ),
    "calendar table": by_year(1, str, "Year", ";"),
    "water-year table": by_year(10, lambda y: y + 1, "WY", total=True, foot=["Mean" + ",1.5" * 13]),
    "july table, newest first": by_year(7, lambda y: f"{y}/{(y + 1) % 100:02}", "", "\t", order=-1),
}
