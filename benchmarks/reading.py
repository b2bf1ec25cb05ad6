"""How fast large sheets and matrices are read: python -m benchmarks.reading"""

import csv
import tempfile
import time
from pathlib import Path
from statistics import median

import click
import numpy as np
import openpyxl

import gpuaco
from benchmarks.runs import markdown

SEEDS = (1, 2, 3)
MATRIX_STOPS = 5000
TITLES = "order no,customer,lat,lon,weight (kg),service time,from,to,address,note"


def stop_rows(count, seed):
    random = np.random.RandomState(seed)
    places = random.uniform((48, 11), (48.5, 11.7), (count, 2)).round(6).tolist()
    weights = random.uniform(1, 400, count).round(2).tolist()
    hours = random.randint(7, 16, count).tolist()
    yield TITLES.split(",")
    yield ["Depot", "", 48.2, 11.3, 0, 0, "06:00", "20:00", "", ""]
    for k in range(1, count):
        window = f"{hours[k]:02}:30", f"{hours[k] + 2:02}:00"
        note = "ring twice" * (k % 7 == 0)
        yield [f"A{k}", f"Shop {k // 2}", *places[k], weights[k], 5, *window, f"{k}, High St", note]


def write_sheet(path, count, seed):
    if path.suffix == ".csv":
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows(stop_rows(count, seed))
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in stop_rows(count, seed):
        sheet.append(row)
    book.save(path)


def seconds(function, *arguments, **options):
    started = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - started


def sheet_seconds(path, count, seed):
    write_sheet(path, count, seed)
    return seconds(gpuaco.read, path, capacity=2000, speed=30)


def matrix_seconds(folder, style, seed):
    """Ours, with the sheet and all checks, and numpy.loadtxt's on the bare numbers."""
    places = np.random.RandomState(seed).uniform(0, 50, (MATRIX_STOPS, 2))
    matrix = np.linalg.norm(places[:, None] - places, axis=2)
    names = ["Depot", *(f"S{k}" for k in range(1, MATRIX_STOPS))]
    stops, bare, ours = folder / "names.csv", folder / "bare.csv", folder / "matrix.csv"
    stops.write_text("\n".join(["name", *names]))
    whole = style == "whole numbers"
    np.savetxt(bare, matrix * (1000 if whole else 1), "%d" if whole else "%.3f", ",")
    text = bare.read_text()
    if style == "labels and decimal commas":
        lines = text.replace(",", ";").replace(".", ",").splitlines()
        rows = (f"{name};{line}" for name, line in zip(names, lines, strict=True))
        text = "\r\n".join([";".join(["", *names]), *rows])
    ours.write_text(text)
    return seconds(gpuaco.read, stops, matrix=ours), seconds(np.loadtxt, bare, delimiter=",")


@click.command()
def main():
    """Give the median time to read three generated files of each kind."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix, count in (("csv", 100_000), ("xlsx", 20_000)):
            times = [sheet_seconds(folder / f"stops.{suffix}", count, seed) for seed in SEEDS]
            rows.append((f"{count:,} stops, {suffix}", f"{median(times):.2f} s", "", "2 s"))
        for style in ("three decimals", "whole numbers", "labels and decimal commas"):
            pairs = [matrix_seconds(folder, style, seed) for seed in SEEDS]
            ours, ratio = median(a for a, _ in pairs), median(a / b for a, b in pairs)
            what = f"a CSV matrix of {MATRIX_STOPS:,} stops, {style}"
            rows.append((what, f"{ours:.2f} s", f"{ratio:.1f} times", "3 times"))
    print(markdown([("file", "time", "against `numpy.loadtxt`", "target"), *rows]))


if __name__ == "__main__":
    main()
