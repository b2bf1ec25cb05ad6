"""Ask an OSRM server. No proxy is used and no redirect followed, so places go nowhere else."""

import base64
import http.client
import json
import re
import ssl
import time
from contextlib import suppress
from typing import Any, NoReturn
from urllib.parse import quote, unquote, urlsplit

from gpuaco import __version__
from gpuaco.errors import InputError
from gpuaco.metrics import Floats

CONNECT_SECONDS, ANSWER_SECONDS = 10.0, 120.0
PAUSES = (0.5, 1.0, 2.0)  # seconds before each further try

_LONGEST_PAUSE = 30.0  # that a server may ask for
_MOST_BYTES = 256 << 20
_BUSY = (408, 429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_TABLE_ONLY = ("scale_factor=", "fallback_speed=", "fallback_coordinate=")  # /route refuses them
_SHORTEST_SECRET = 4  # a shorter value would blot out ordinary words and numbers
_SERVICE = re.compile(r"/(?:table|route|nearest)/v1/([^/]+).*")


class ServerError(InputError):
    """`code` is OSRM's, where it gave one."""

    code = ""


class Client:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            is_plain = re.fullmatch(r"[!-~]*", parts.path + parts.query)
            if parts.scheme not in ("http", "https") or not parts.hostname or not is_plain:
                raise ValueError
            self._host, self._port = parts.hostname.encode("idna").decode(), parts.port
        except (ValueError, AttributeError):
            raise InputError("--osrm needs a server's URL, such as http://localhost:5000") from None
        service = _SERVICE.search(parts.path)
        self._path = parts.path[: service.start() if service else None].rstrip("/")
        self._profile, self._query = service[1] if service else "driving", parts.query
        self._is_secure = parts.scheme == "https"
        # For messages. The rest of the URL may hold a password or a key.
        self.name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{self._path}"
        self.identity = f"{self.name} {self._profile} {self._query}"
        self._headers = {"User-Agent": f"gpuaco/{__version__}"}
        values = [pair.partition("=")[2] or pair for pair in parts.query.split("&")]
        self._secrets = [each for each in values if len(each) >= _SHORTEST_SECRET]
        if parts.username:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            self._secrets += [base64.b64encode(login).decode(), parts.password or parts.username]
            self._headers["Authorization"] = f"Basic {self._secrets[-2]}"
        self._connection: http.client.HTTPConnection | None = None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def refuse(self, cause: str, code: str = "") -> NoReturn:
        error = ServerError(cause, self.name)
        error.code = code
        raise error from None

    def _quoted(self, text: object) -> str:
        """What a server said, fit for a message. It may echo the request, keys and all."""
        forms = {form for each in self._secrets for form in (each, unquote(each), quote(each, ""))}
        said = str(text)
        for secret in sorted(forms, key=len, reverse=True):
            said = said.replace(secret, "...")
        return said[:200]

    def ask(self, service: str, places: Floats, options: str, retry: bool = True) -> dict[str, Any]:
        """A successful answer. `places` are longitudes and latitudes."""
        listed = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in places.tolist())
        own = [
            each
            for each in self._query.split("&")
            if service == "table" or not each.startswith(_TABLE_ONLY)
        ]
        query = "&".join(filter(None, (options, "generate_hints=false", *own)))
        target = f"{self._path}/{service}/v1/{self._profile}/{listed}?{query}"
        pauses = list(PAUSES if retry else ())
        while True:
            wanted = 0.0
            try:
                status, body, wanted = self._get(target)
                if status not in _BUSY:
                    return self._answer(status, body)
                cause = f"it answered HTTP {status}"
            except ssl.SSLCertVerificationError as error:
                self.refuse(f"its certificate is not trusted: {error.verify_message}")
            except TimeoutError:
                cause = "it did not answer in time"
            except (OSError, http.client.HTTPException) as error:
                cause = self._quoted(getattr(error, "strerror", "") or error)
            self.close()
            if not pauses:
                tries = f" in {len(PAUSES) + 1} tries" * retry
                self.refuse(f"the OSRM server gave no answer{tries}: {cause}")
            time.sleep(max(pauses.pop(0), min(wanted, _LONGEST_PAUSE)))

    def _get(self, target: str) -> tuple[int, bytes, float]:
        """The status, the body, and the seconds that the server wants before the next try."""
        if self._connection and self._connection.sock:
            with suppress(ConnectionError):  # a server may close a connection that stood idle
                return self._exchange(self._connection, target)
            self.close()
        kind = http.client.HTTPSConnection if self._is_secure else http.client.HTTPConnection
        self._connection = kind(self._host, self._port, timeout=CONNECT_SECONDS)
        return self._exchange(self._connection, target)

    def _exchange(
        self, connection: http.client.HTTPConnection, target: str
    ) -> tuple[int, bytes, float]:
        connection.request("GET", target, headers=self._headers)
        deadline, body = time.monotonic() + ANSWER_SECONDS, bytearray()
        connection.sock.settimeout(ANSWER_SECONDS)
        with connection.getresponse() as response:
            while block := response.read1(1 << 20):
                body += block
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > _MOST_BYTES:
                    self.refuse(f"its answer is over {_MOST_BYTES >> 20} MiB")
            if response.length:
                raise ConnectionError("its answer broke off")
            wanted = response.getheader("Retry-After", "")
        return response.status, bytes(body), float(wanted) if wanted.isdecimal() else 0.0

    def _answer(self, status: int, body: bytes) -> dict[str, Any]:
        if status in _TOO_LONG:
            self.refuse(f"it found the request too long (HTTP {status})", "TooBig")
        if 300 <= status < 400:
            self.refuse("it points to another address, which is not followed; give that address")
        try:
            answer = json.loads(body)
        except (ValueError, RecursionError):
            answer = None
        if not isinstance(answer, dict) or "code" not in answer:
            hint = "it wants a login or a key" if status in (401, 403) else "is it an OSRM server?"
            self.refuse(f"its answer (HTTP {status}) is not OSRM's; {hint}")
        if answer["code"] != "Ok":
            code, message = (
                self._quoted(answer["code"])[:40],
                self._quoted(answer.get("message", "")),
            )
            self.refuse(f"the server said {code} ({message})", code)
        return answer
