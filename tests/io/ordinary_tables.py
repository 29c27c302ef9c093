"""Random tables with a known matrix, as people, printf, pandas and spreadsheets write them."""

import csv
import io
import random
from fractions import Fraction
from typing import NamedTuple

import pandas as pd

HEADERS = {
    "letters": ["a", "b", "c", "d", "e"],
    "numbered": ["x1", "x2", "x3", "x4", "x5"],
    "words": ["height", "weight", "age", "dose", "income"],
    "capitals": ["Price", "Demand", "Supply", "Cost", "Tax"],
    "lags": ["const", "AR(1)", "AR(2)", "MA(1)", "MA(2)"],
    "ions": ["Fe(2)", "Fe(3)", "GF(1)", "Cu(2)", "Mn(4)"],
    "runs": ["Exp(1)", "Exp(2)", "Exp(3)", "Exp(4)", "Exp(5)"],
    "indexed": ["x(1)", "x(2)", "x[3]", "y(-1)", "f(0.5)"],
    "ratios": ["P/E", "m/z", "E/pi", "kg/m3", "N/P"],
    "terms": ["(Intercept)", "log(income)", "x^2", "a:b", "I(age^2)"],
    "constants": ["rate", "log(2)", "pi/2", "exp(1)", "gamma(3)"],
    "greek": ["α", "β_1", "Δt", "θ", "λ"],
    "units": ["mass (kg)", "time [s]", "T (°C)", "% fat", "cost in $"],
    "phrases": ["Sepal length", "Sepal width", "Petal length", "Dose 1", "Dose 2"],
    "symbols": ["CO2", "pH", "NO3-", "Na+", "[K]"],
    "months": ["01/2020", "02/2020", "03/2020", "04/2020", "05/2020"],
    "dates": ["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30", "2020-05-31"],
}
LABELS = {
    "letters": ["p", "q", "r", "s", "t", "u"],
    "cities": ["Oslo", "Lima", "Rome", "Bern", "Kyiv", "Doha"],
    "spaced": ["Oslo", "New York", "Lima", "Rio de Janeiro", "San José", "Cape Town"],
    "groups": ["Control(1)", "Control(2)", "Drug(1)", "Drug(2)", "Drug(3)", "Sham(1)"],
    "lags": ["AR(1)", "AR(2)", "MA(1)", "MA(2)", "I(1)", "I(2)"],
    "codes": ["S-01", "S-02", "A/7", "B+", "gene_5", "ID.6"],
    "dates": [f"2020-01-0{day}" for day in range(1, 7)],
    "slashed dates": [f"1/{day}/2020" for day in range(1, 7)],
    "quarters": ["2019Q3", "2019Q4", "2020Q1", "2020Q2", "2020Q3", "2020Q4"],
    "month names": ["Jan-20", "Feb-20", "Mar-20", "Apr-20", "May-20", "Jun-20"],
    "months": ["09/2020", "10/2020", "11/2020", "12/2020", "01/2021", "02/2021"],
    "seasons": ["2018/19", "2019/20", "2020/21", "2021/22", "2022/23", "2023/24"],
    "terms": ["const", "log(2)", "exp(x)", "sqrt(n)", "x^2", "pi"],
}
TITLES = [
    "Table 1: yields",
    "Results of the second run",
    "My matrix",
    "Design matrix for AR(1) errors",
    "Counts after a log(2) transform",
    "Measured by Smith (2020)",
    "calibration",
    "Model(1)",
]
FOOTNOTES = [
    "Source: own survey",
    "Note: values are log(10) counts",
    "* estimated by the authors",
    "All values are in thousands.",
    "See Smith(2020) for the method",
]
CORNERS = ["", "name", "sample", "Site"]
MISSING = ["", "", "NA", "NaN", "-", "#N/A"]


class Case(NamedTuple):
    """`matrix` is ``None`` if values are missing, so that the table must be refused."""

    text: str
    matrix: list | None
    traits: dict


def ordinary_table(seed):
    rng = random.Random(seed)
    m, n = rng.randint(2, 6), rng.randint(1, 5)
    low, high, places = rng.choice([(-1, 1, 0), (0, 12, 0), (-99, 999, 0), (-999, 9999, 2)])
    matrix = [[Fraction(rng.randint(low, high), 10**places) for _ in range(n)] for _ in range(m)]
    traits = {
        "writer": rng.choice(list(WRITERS)),
        "header": sometimes(rng, 0.6, HEADERS),
        "labels": sometimes(rng, 0.45, LABELS),
        "corner": rng.choice(CORNERS),
        "title": sometimes(rng, 0.25, TITLES),
        "footnote": sometimes(rng, 0.2, FOOTNOTES),
        "gap": rng.random() < 0.5,
        "missing": None,
    }
    rows = [[f"{float(x):.{places}f}" for x in row] for row in matrix]
    if traits["labels"] and rng.random() < 0.25:
        traits["missing"], matrix = rng.choice(MISSING), None
        rows[rng.choice([0, -1])] = [traits["missing"]] * n
    header = traits["header"] and HEADERS[traits["header"]][:n]
    if traits["labels"]:
        rows = [[label, *row] for label, row in zip(LABELS[traits["labels"]], rows, strict=False)]
        header = header and [traits["corner"], *header]
    lines, as_line = WRITERS[traits["writer"]](rng, header, rows, bool(traits["labels"]))
    gap = [as_line("")] * traits["gap"]
    above = [as_line(traits["title"]), *gap] if traits["title"] else []
    below = [*gap, as_line(traits["footnote"])] if traits["footnote"] else []
    return Case("\n".join([*above, *lines, *below, ""]), matrix, traits)


def sometimes(rng, chance, choices):
    return rng.choice(list(choices)) if rng.random() < chance else None


def with_header(header, rows):
    return [header, *rows] if header else rows


def joined_words(rows):
    return [[cell.replace(" ", "_") for cell in row] for row in rows]


def typed(rng, header, rows, labelled):
    separator = rng.choice([",", ", ", ";", "; ", "\t", " | ", " ", "  "])
    rows = with_header(header, rows)
    if not separator.strip(" "):
        rows = joined_words(rows)
    return [separator.join(row) for row in rows], str


def printf(rng, header, rows, labelled):
    rows = joined_words(with_header(header, rows))
    width = max(len(cell) for row in rows for cell in row) + rng.choice([0, 0, 1, 3])
    form = rng.choice([f"%{width}s ", f" %{width}s", f"%-{width}s ", f"%{width}s\t", "%s "])
    return ["".join(form % cell for cell in row) for row in rows], str


def spreadsheet(rng, header, rows, labelled):
    delimiter = rng.choice(",;\t")

    def line(cells):
        if delimiter == ";":
            cells = [x.replace(".", ",") if x[-3:-2] == "." else x for x in cells]
        csv.writer(stream := io.StringIO(), delimiter=delimiter).writerow(cells)
        return stream.getvalue().removesuffix("\n")

    padding = [""] * (len(rows[0]) - 1)
    return list(map(line, with_header(header, rows))), lambda text: line([text, *padding])


def as_frame(header, rows, labelled):
    frame = pd.DataFrame([row[labelled:] for row in rows], columns=header and header[labelled:])
    if labelled:
        frame.index = pd.Index([row[0] for row in rows], name=(header and header[0]) or None)
    return frame


def pandas_csv(rng, header, rows, labelled):
    index = labelled or rng.random() < 0.5
    text = as_frame(header, rows, labelled).to_csv(
        sep=rng.choice(",\t"), index=index, header=bool(header) or index
    )
    return text.splitlines(), str


def pandas_print(rng, header, rows, labelled):
    return as_frame(header, rows, labelled).replace("", "NaN").to_string().splitlines(), str


WRITERS = {x.__name__: x for x in (typed, printf, spreadsheet, pandas_csv, pandas_print)}
