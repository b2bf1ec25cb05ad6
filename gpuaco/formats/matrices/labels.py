"""Say whose roads a matrix or a server gives, and from which time of day: bike=FILE, 07:00=FILE."""

import datetime
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.matrices.request import split_options
from gpuaco.formats.values.times import parse_moment
from gpuaco.model.profiles import profile_name
from gpuaco.model.traffic import DAY

_LABELLED = re.compile(r"((?:[\w .@-]|(?<=\d):(?=\d))+)=(.+)", re.DOTALL)
_TIME_AT_END = re.compile(r"(?:(.*?)[ @])??(\d[\d:.h]*(?: ?[ap]\.?m\.?)?)", re.IGNORECASE)
_KEYS_OF_A_TABLE = {"code", "distances", "durations", "error"}


class Label(NamedTuple):
    profile: str = ""  # empty for all vehicles without roads of their own
    time: float = 0.0  # minutes from midnight

    @property
    def prefix(self) -> str:
        """What stands before the file in an option."""
        time = "{:02}:{:02}".format(*divmod(round(self.time), 60)) if self.time else ""
        text = "@".join(filter(None, (self.profile, time)))
        return f"{text}=" if text else ""


PLAIN = Label()


def split_label(text: str, folder: str = "") -> tuple[str, str]:
    """The two sides of LABEL=FILE. A file may have an equals sign in its own name."""
    found = _LABELLED.fullmatch(text)
    if not found or os.path.exists(split_options(os.path.join(folder, text))[0]):
        return "", text
    return found[1].strip(), found[2].strip()


def label_of(key: Any, flag: str) -> Label:
    """A key is a profile, a time of day, or both as a pair or as in bike@07:00."""
    profile, time = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
    if isinstance(key, datetime.time | datetime.timedelta | int | float):
        profile, time = "", key
    elif isinstance(key, str) and (found := _TIME_AT_END.fullmatch(key)) and not key.isdecimal():
        has_time = not found[2].isdecimal() and (":" in found[2] or flag == "--durations")
        profile, time = (found[1], found[2]) if has_time and _is_time(found[2]) else (key, None)
    if time is not None and flag != "--durations":
        raise InputError(f"only --durations takes a time of day, and {flag} has {time}")
    return Label(profile_name(profile), 0.0 if time is None else _minutes(time))


def _is_time(text: str) -> bool:
    """7.5 is a lorry's weight, and 7.30 a time."""
    return not re.fullmatch(r"\d+\.\d", text)


def _minutes(time: Any) -> float:
    minutes = time if type(time) in (int, float) else None
    with suppress(ValueError):
        moment = parse_moment(re.sub(r"^(\d\d?)\.", r"\1:", time) if type(time) is str else time)
        minutes = moment.minutes if moment else minutes
    if minutes is None or not 0 <= minutes < DAY:
        raise InputError(f"--durations takes a time of day from 00:00 to 23:59, not {time}")
    return float(minutes)


def by_label(given: Any, flag: str, convert: Callable[[Any], Any]) -> dict[Label, Any]:
    """Each source of an option by its label. Of two with one label, the later holds.

    It may be one source, a list of texts such as bike=FILE, or a dictionary by label.
    """
    is_blank = type(given) is str and not given and flag != "--osrm"  # a blank URL is refused later
    if given is None or is_blank:
        return {}
    if isinstance(given, Mapping) and _KEYS_OF_A_TABLE.isdisjoint(map(_folded, given)):
        pairs = list(given.items())
    else:
        is_list = isinstance(given, list | tuple) and all(type(each) is str for each in given)
        listed = given if is_list else [given]
        pairs = [split_label(each) if type(each) is str else ("", each) for each in listed]
    return {label_of(key, flag): convert(source) for key, source in pairs}


def _folded(key: Any) -> str:
    return str(key).strip().lower()
