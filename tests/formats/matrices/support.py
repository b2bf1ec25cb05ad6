"""Road distances between the stops of `sheet`, and OSRM's answer for them."""

import json

import numpy as np

from gpuaco.model.metrics import METRICS
from tests.formats.support import PLACES

POINTS = np.array(PLACES)
ROADS = (1.3 * METRICS["great-circle"](POINTS[:, None], POINTS)).round(2)
ONE_WAY = ROADS + np.triu(np.full((4, 4), 0.25), 1)


def osrm(order=range(4), snap=0.0, **changes):
    order = list(order)
    points = [
        {"location": [PLACES[k][0], PLACES[k][1] + snap / 111_195], "distance": snap} for k in order
    ]
    metres = (1000 * ONE_WAY[np.ix_(order, order)]).round()
    table = {"code": "Ok", "distances": metres.tolist(), "durations": (metres / 10).tolist()}
    return json.dumps(table | {"sources": points, "destinations": points} | changes)
