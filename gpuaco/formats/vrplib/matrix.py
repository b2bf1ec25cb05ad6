"""TSPLIB's nine layouts of an explicit matrix."""

import numpy as np

from gpuaco.formats.vrplib.syntax import Document, Entry
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_MATRIX_NODES

# Layout: (rows run right of the diagonal, the diagonal is left out). One triangle by columns
# is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, True),
    "LOWER_COL": (True, True),
    "UPPER_DIAG_ROW": (True, False),
    "LOWER_DIAG_COL": (True, False),
    "LOWER_ROW": (False, True),
    "UPPER_COL": (False, True),
    "LOWER_DIAG_ROW": (False, False),
    "UPPER_DIAG_COL": (False, False),
}


def read_matrix(document: Document, nodes: int) -> Floats:
    section = document.require("EDGE_WEIGHT_SECTION")
    layout = document.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        line = document.require("EDGE_WEIGHT_FORMAT").line
        document.fail(line, f"EDGE_WEIGHT_FORMAT {layout[:40]} is not supported")
    if nodes > MAX_MATRIX_NODES:
        line = document.require("DIMENSION").line
        document.fail(line, f"a matrix may have {MAX_MATRIX_NODES:,} nodes, not {nodes:,}")
    if layout == "FULL_MATRIX":
        return _weights(document, section, nodes * nodes, layout).reshape(nodes, nodes)
    upper, strict = _TRIANGLES[layout]
    weights = _weights(document, section, nodes * (nodes + 1) // 2 - nodes * strict, layout)
    cells = np.tri(nodes, k=-strict, dtype=bool)
    cells = cells.T if upper else cells
    matrix = np.zeros((nodes, nodes))
    matrix[cells] = matrix.T[cells] = weights
    return matrix


def _weights(document: Document, section: Entry, expected: int, layout: str) -> Floats:
    need = f"a {layout} of this DIMENSION has {expected:,}"
    rows, count = [np.zeros(0)], 0
    for line, text in section.rows:
        row = np.array(document.numbers(line, text, infinite=True))
        if row.min() < 0:
            document.fail(line, f"a distance is negative, {row.min():g}; write inf for no road")
        count += len(row)
        if count > expected:
            document.fail(line, f"{section.name} has too many numbers: {need}")
        rows.append(row)
    if count < expected:
        document.fail(section.last_line, f"{section.name} ends after {count:,} numbers: {need}")
    return np.concatenate(rows)
