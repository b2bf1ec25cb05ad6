import http.client
import http.server
import threading
from urllib.parse import parse_qs, urlsplit

import pytest

from gpuaco.roads import cache, client
from tests.roads.streets import place, prepared_map, serving


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    return prepared_map(tmp_path_factory.mktemp("map"))


@pytest.fixture(scope="session")
def osrm(grid):
    with serving(grid) as url:
        yield url


@pytest.fixture(autouse=True)
def road_cache(tmp_path, monkeypatch):
    """An empty cache for each test, and no long pauses."""
    monkeypatch.setattr(cache, "writable_folder", lambda: tmp_path)
    monkeypatch.setattr(client, "BACKOFF", 0)
    return tmp_path / "roads"


@pytest.fixture
def sheet(write):
    def save(points):
        rows = ["name,lon,lat", *("S{},{},{}".format(k, *place(*p)) for k, p in enumerate(points))]
        return write("\n".join(rows).replace("S0,", "Depot,"), "stops.csv")

    return save


class Relay(http.server.ThreadingHTTPServer):
    """It stands before a server and notes each request. A `fault` may answer in its place."""

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream, self.url = upstream, f"http://127.0.0.1:{self.server_port}"
        self.paths, self.logins, self.fault = [], set(), lambda path: None

    @property
    def blocks(self):
        """The rows and columns of each table that was asked for."""
        queries = (parse_qs(urlsplit(path).query) for path in self.paths if "/table/" in path)
        return [tuple(q[k][0].count(";") + 1 for k in ("sources", "destinations")) for q in queries]

    def forward(self, path):
        connection = http.client.HTTPConnection(urlsplit(self.upstream).netloc)
        connection.request("GET", path.removeprefix("/maps"))
        response = connection.getresponse()
        return response.status, response.read(), {}

    def handle_error(self, *_):
        pass  # a client that gave up


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        self.server.logins.add(self.headers["Authorization"])
        status, body, headers = self.server.fault(self.path) or self.server.forward(self.path)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def relay(osrm):
    with Relay(osrm) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
