"""Sample files of stops and of roads, and the ways to save them."""

import csv
import io

import numpy as np
import openpyxl

NAMES = ("Hof", "Bäckerei", "007", "=1+1", '<b>"A", B</b>')
ROWS = [
    ["name", "lat", "lon", "delivery", "pickup", "note"],
    ["Hof", 48.1, 11.5, None, None, None],
    ["Bäckerei", 48.125, 11.5, 1200, 0.5, "ring twice"],
    ["007", 48.1, 11.625, 3, None, "@gate"],
    ["=1+1", 48.2, 11.4, None, 2, "-5"],
    ['<b>"A", B</b>', 48.0, 11.45, 900, 1, None],
]
QUICK = ["--iterations", 2, "--capacity", 2000]
LINE = "name,x,y,demand\nA,0,0,0\nB,1,0,1\nC,2,0,1\n"
ROADS = [[0, 1, 2], [3, 0, 4], [5, np.inf, 0]]


def as_csv(rows=ROWS, number=str, **dialect):
    text = io.StringIO()
    cells = [[number(c) if isinstance(c, int | float) else c for c in row] for row in rows]
    csv.writer(text, **dialect).writerows(cells)
    return text.getvalue()


def as_workbook(rows=ROWS, change=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    change(book)
    book.save(data)
    return data.getvalue()


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return data.getvalue()


SOLOMON = """BOX

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0   0   0    0   99   0
    1      3   0   4    5   20   0
    2      3   4   4   30   40   0
    3      0   4   4    0   60   0
"""


LI_LIM = """2 10 1
0 0 0 0 0 100 0 0 0
1 3 0 -4 0 90 2 2 0
2 3 4 4 5 50 1 0 1
"""
RELOADS = "RELEASE_TIME_SECTION\n1 0\n2 0\n3 7\n4 0\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2"
