"""The names by which a caller chooses a device. The command reads them before it loads more."""

import re

from gpuaco.errors import InputError

_NAME = re.compile(r"auto|cpu|cuda(?::([0-9]{1,4}))?")


def device_number(device: object) -> int | None:
    """The N of cuda:N, or None for auto, cpu and cuda. Any other name is refused."""
    if not (isinstance(device, str) and (found := _NAME.fullmatch(device))):
        raise InputError(f"device must be one of auto, cpu, cuda or cuda:N, not {device!r}")
    return int(found[1]) if found[1] else None
