"""Parse JSON, with errors that name the file and the line."""

import json
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.text import read_text
from gpuaco.system.files import PathLike


def read_json(path: PathLike) -> Any:
    return parsed_json(path, read_text(path))


def parsed_json(path: PathLike, text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if repeated := [
            key for key, value in pairs if members[key] is not value and members[key] != value
        ]:
            raise InputError(f"the key {repeated[0][:40]!r} is given twice", path)
        return members

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deep, or has too long a number", path) from None
