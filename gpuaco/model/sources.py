"""What a problem remembers of the file that it was read from."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.pickles import stored


@stored
class Source(NamedTuple):
    """How a problem was read from a sheet: for messages, and to know its stops again in a plan."""

    rows: Sequence[int]  # of the sheet, by node
    reading: str  # what each column was taken for
    name_title: str  # of the column that gave `names`
    label_titles: Sequence[str]  # those `extras` that hold other ids and names
    task_titles: Sequence[str] = ()  # those that say what to do at a stop, such as its skills
    hidden_titles: Sequence[str] = ()  # those that the workbook hides


@stored
class Request(NamedTuple):
    """What the answer to a VROOM file repeats from it."""

    steps: Sequence[Mapping[str, Any]]  # by node: its type, id, description and location
    vehicles: Sequence[Mapping[str, Any]]  # each one's id, description and breaks
    origin: int  # the file's timestamp of minute 0
    has_distances: bool  # if not, `distances` holds the file's costs or its seconds of travel
    loads: int  # the length of each list of amounts


class Ways(NamedTuple):
    """A server's table: tenths of metres and of seconds between places, by their sorted keys."""

    keys: NDArray[np.int64]
    tenths: NDArray[np.int32]


@stored
class Server(NamedTuple):
    """The OSRM server that gave a problem its roads, and can give their shapes."""

    url: str  # empty where it is no longer known
    seconds: float  # that its answers took, which a time limit does not count
    cached: Ways | None = None  # the table, unless the server gave all of it just now

    def __repr__(self) -> str:
        return "<Server>"  # the URL may hold a password

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle may be stored or sent anywhere, so it has no URL with a login or a query."""
        return Server, ("" if set("@?") & set(self.url) else self.url, self.seconds)

    def __deepcopy__(self, _: object) -> "Server":
        return self
