"""A server's answers on disk. Each file is written once and whole, so runs need no lock."""

import hashlib
import io
import json
import logging
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import InputError
from gpuaco.model.metrics import Floats
from gpuaco.roads.client import Client, ServerError
from gpuaco.system.cache_folders import writable_folder
from gpuaco.system.files import write_atomically

KEPT_DAYS = 30  # since an answer was given, as roads change

_SAMPLE = "sample.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


class RoadCache:
    def __init__(self, client: Client) -> None:
        self._client, root = client, writable_folder()
        self.folder = root and root / "roads" / digest(client.identity.encode())
        self.is_server_down = False

    def save(self, name: str, **arrays: Any) -> None:
        np.savez(content := io.BytesIO(), **arrays)
        self._write(f"{name}.npz", content.getvalue())

    def names(self, kind: str) -> list[str]:
        return [path.stem for path in self._files(f"{kind}-*.npz")]

    @contextmanager
    def opened(self, name: str) -> Iterator[Mapping[str, Any]]:
        """A missing or damaged entry ends the block early, and is simply asked for again."""
        with suppress(KeyError, OSError, ValueError, EOFError, zipfile.BadZipFile):
            arrays: Mapping[str, Any] = {}
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
                if self.folder:
                    arrays = np.load(self.folder / f"{name}.npz")
            yield arrays

    def drop_outdated(self, places: Floats) -> None:
        """Delete old answers, and all of them if the same address now serves another map.

        One route is asked for each time, between places that the server has been sent before.
        """
        for path in self._files("../*/*.npz"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                    path.unlink()
        sample = None
        with suppress(OSError, ValueError, KeyError, TypeError):
            if self.folder and self.names("table"):
                stored = json.loads((self.folder / _SAMPLE).read_bytes())
                places, sample = np.array(stored["places"], float).reshape(-1, 2), stored["route"]
        route = self._sample_route(places)
        if route is None or route == sample:
            return
        if sample is not None:
            message = f"{self._client.name}: its map has changed, so all roads are asked for again"
            logging.getLogger("gpuaco").info(message)
        self.empty()
        self._write(_SAMPLE, json.dumps({"places": places.tolist(), "route": route}).encode())

    def empty(self) -> None:
        for path in (*self._files("*.npz"), *self._files(_SAMPLE)):
            with suppress(OSError):
                path.unlink()

    def _sample_route(self, places: Floats) -> str | None:
        """Ask for one route that tells maps apart. An error tells nothing, and gives None."""
        try:
            answer = self._client.ask("route", places, "overview=false", retry=False)
            (route, *_) = answer["routes"]
            return repr([answer.get("data_version"), route["distance"], route["duration"]])
        except ServerError as error:
            self.is_server_down = not error.code
        except (KeyError, TypeError, ValueError):
            pass
        return None

    def _files(self, pattern: str) -> list[Path]:
        return sorted(self.folder.glob(pattern)) if self.folder else []

    def _write(self, name: str, content: bytes) -> None:
        if not self.folder:
            return
        try:
            self.folder.parent.mkdir(mode=0o700, exist_ok=True)  # it holds customers' places
            self.folder.mkdir(exist_ok=True)
            write_atomically(self.folder / name, content)
        except (OSError, InputError) as error:
            logging.getLogger("gpuaco").warning(f"the server's answers cannot be kept: {error}")
            self.folder = None
