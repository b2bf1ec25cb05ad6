"""Ask an OSRM server. No proxy is used and no redirect followed, so places go nowhere else."""

import base64
import json
import logging
import re
from typing import Any, NoReturn
from urllib.parse import quote, unquote, urlsplit

import urllib3
from urllib3.exceptions import HTTPError, ReadTimeoutError

from gpuaco.errors import InputError
from gpuaco.model.metrics import Floats
from gpuaco.system.version import __version__

CONNECT_SECONDS, ANSWER_SECONDS = 10.0, 120.0
BACKOFF = 0.5  # seconds; the pauses between tries grow from this

_RETRIES = 3
_LONGEST_PAUSE = 30  # seconds that a server may ask for
_NO_HINTS = "generate_hints=false"
_BUSY = (408, 429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_TABLE_ONLY = ("scale_factor=", "fallback_speed=", "fallback_coordinate=")  # /route refuses them
_SHORTEST_SECRET = 4  # a shorter value would blot out ordinary words and numbers
_SERVICE = re.compile(r"/(?:table|route|nearest)/v1/([^/]+).*")

# urllib3 logs whole requests, and ours hold customers' places and the server's keys.
for _logger in ("urllib3.connectionpool", "urllib3.util.retry"):
    logging.getLogger(_logger).addFilter(lambda record: _NO_HINTS not in record.getMessage())


class ServerError(InputError):
    """A failed request to the server. `code` is OSRM's, where it gave one."""

    code = ""


class Client:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            is_plain = re.fullmatch(r"[!-~]*", parts.path + parts.query)
            if parts.scheme not in ("http", "https") or not parts.hostname or not is_plain:
                raise ValueError
            origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
            self._pool = urllib3.connection_from_url(origin)
        except (ValueError, AttributeError):
            raise InputError("--osrm needs a server's URL, such as http://localhost:5000") from None
        service = _SERVICE.search(parts.path)
        self._path = parts.path[: service.start() if service else None].rstrip("/")
        self._profile, self._query = service[1] if service else "driving", parts.query
        # For messages. The rest of the URL may hold a password or a key.
        self.name = origin + self._path
        self.identity = f"{self.name} {self._profile} {self._query}"
        self._headers = {"User-Agent": f"gpuaco/{__version__}"}
        values = [pair.partition("=")[2] or pair for pair in parts.query.split("&")]
        self._secrets = [each for each in values if len(each) >= _SHORTEST_SECRET]
        if parts.username:
            login = unquote(f"{parts.username}:{parts.password or ''}").encode()
            self._secrets += [base64.b64encode(login).decode(), parts.password or parts.username]
            self._headers["Authorization"] = f"Basic {self._secrets[-2]}"

    def close(self) -> None:
        self._pool.close()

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
        query = "&".join(filter(None, (options, _NO_HINTS, *own)))
        target = f"{self._path}/{service}/v1/{self._profile}/{listed}?{query}"
        retries = urllib3.Retry(
            _RETRIES * retry,
            other=0,  # such as a certificate that is not trusted
            backoff_factor=BACKOFF,
            status_forcelist=_BUSY,
            raise_on_status=False,
            retry_after_max=_LONGEST_PAUSE,
        )
        timeout = urllib3.Timeout(connect=CONNECT_SECONDS, read=ANSWER_SECONDS)
        try:
            response = self._pool.urlopen(
                "GET", target, None, self._headers, retries, redirect=False, timeout=timeout
            )
        except HTTPError as error:
            reason = getattr(error, "reason", None) or error
            is_silent = isinstance(reason, ReadTimeoutError)
            cause = (
                "it did not answer in time"
                if is_silent
                else self._quoted(reason.__cause__ or reason)
            )
        else:
            if response.status not in _BUSY:
                return self._answer(response.status, response.data)
            cause = f"it answered HTTP {response.status}"
        self.refuse(f"the OSRM server gave no answer{f' in {_RETRIES + 1} tries' * retry}: {cause}")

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
            code = self._quoted(answer["code"])[:40]
            message = self._quoted(answer.get("message", ""))
            self.refuse(f"the server said {code} ({message})", code)
        return answer
