"""The times of a route whose stops have several windows, or whose driver takes breaks.

A label is the time part of a segment, for one choice of windows and of legs for the breaks.
Labels that another beats are dropped, so mostly one or two are alive.
"""

from typing import Any, NamedTuple

from gpuaco.jit.decorators import inlined
from gpuaco.jit.stack import stack_space
from gpuaco.search.itinerary.tables import Itinerary
from gpuaco.search.model import UNLIMITED, Integers, unsigned, wide
from gpuaco.search.segment import NEVER


class Label(NamedTuple):
    duration: int
    warp: int
    earliest: int
    latest: int
    pending: int  # the row of the next break to take


class Call(NamedTuple):
    earliest: int
    latest: int
    stay: int
    first_gap: int
    end_gap: int


_WIDTH = len(Label._fields)
_HALF = 320  # the labels so far, and then those that are made from them
_ROOM = _HALF // _WIDTH  # any more are dropped, which can only make a route look worse
label_space = stack_space(2 * _HALF)


@inlined
def call_of(record: Any, stay: int) -> Call:
    return Call(record.earliest, record.latest, stay, wide(record.first_gap), wide(record.end_gap))


@inlined
def single_window(earliest: int, latest: int, stay: int) -> Call:
    return Call(earliest, latest, stay, wide(0), wide(0))


@inlined
def end_of(label: Label) -> int:
    return label.earliest + label.duration - label.warp


@inlined
def extended(label: Label, drive: int, opens: int, closes: int, stay: int) -> Label:
    """Add a drive and a call to a label. A window that opens after it closes adds to the warp."""
    reach, start = label.duration - label.warp + drive, min(opens, closes)
    wait = max(start - reach - label.latest, 0)
    late = max(label.earliest + reach - closes, 0)
    return Label(
        label.duration + drive + wait + stay + opens - start,
        label.warp + late + opens - start,
        max(start - reach, label.earliest) - wait,
        min(closes - reach, label.latest) + late,
        label.pending,
    )


@inlined
def window_for(rules: Itinerary, call: Call, arrival: int) -> tuple[int, int]:
    """The first window that has not closed, or else the last."""
    opens = call.earliest
    for gap in range(call.first_gap, call.end_gap):
        if arrival <= rules.gaps[gap, 0]:
            return opens, rules.gaps[gap, 0]
        opens = rules.gaps[gap, 1]
    return opens, call.latest


@inlined
def _read(words: Integers, first: int) -> Label:
    at = unsigned(first)
    return Label(words[at], words[at + 1], words[at + 2], words[at + 3], words[at + 4])


@inlined
def _write(words: Integers, first: int, label: Label) -> None:
    at = unsigned(first)
    words[at], words[at + 1], words[at + 2], words[at + 3], words[at + 4] = label


@inlined
def _beats(one: Label, other: Label, weighs_duration: bool) -> bool:
    if one.pending < other.pending or one.warp != other.warp:
        return one.pending >= other.pending and one.warp < other.warp
    if weighs_duration and not one.warp:
        is_shorter = one.duration <= other.duration and one.latest >= other.latest
        return is_shorter and end_of(one) <= end_of(other)
    return end_of(one) <= end_of(other)


@inlined
def _keep(words: Integers, count: int, label: Label, weighs_duration: bool) -> int:
    """Add it to the second half unless it is beaten, and drop those that it beats."""
    place = 0
    while place < count:
        other = _read(words, _HALF + _WIDTH * place)
        if _beats(other, label, weighs_duration):
            return count
        if _beats(label, other, weighs_duration):
            count -= 1
            _write(words, _HALF + _WIDTH * place, _read(words, _HALF + _WIDTH * count))
        else:
            place += 1
    if count < _ROOM // 2:
        _write(words, _HALF + _WIDTH * count, label)
        return count + 1
    return count


@inlined
def start_labels(rules: Itinerary, duty: Any, words: Integers, first: Label) -> int:
    """Store the label `first`, and others that start so late that some breaks are over."""
    _write(words, wide(0), first)
    count = 1
    for row in range(duty.first_break, duty.end_break):
        opens = max(first.earliest, rules.breaks[row].release)
        if opens > first.latest or opens >= NEVER:
            break
        later = Label(first.duration, first.warp, opens, first.latest, wide(row + 1))
        _write(words, _WIDTH * count, later)
        count += 1
    return count


@inlined
def advance_labels(
    rules: Itinerary,
    duty: Any,
    words: Integers,
    count: int,
    drive: int,
    call: Call,
    weighs_duration: bool,
) -> int:
    """Drive a leg, with any breaks on the way, and make the call. Return the new count."""
    place, kept = 0, wide(0)
    while place < count:
        label, place = _read(words, _WIDTH * place), place + 1
        soonest, deadline = end_of(label), NEVER
        last = soonest + (label.latest - label.earliest if weighs_duration else 0)
        if label.pending < duty.end_break:
            due = rules.breaks[label.pending]
            rest, deadline = call_of(due, due.stay), due.latest
            opens = call.earliest if call.first_gap == call.end_gap else call.latest
            # If the call is over before the break may start, the next leg suits it better.
            time, is_due = soonest, max(last + drive, opens) + call.stay > rest.earliest
            while is_due and count < _ROOM:
                opens, closes = window_for(rules, rest, time)
                # The vehicle can drive until the window opens, and go on afterwards.
                duration, warp, earliest, latest, pending = extended(
                    label, wide(0), opens - drive, closes, rest.stay
                )
                _write(words, _WIDTH * count, Label(duration, warp, earliest, latest, pending + 1))
                count, time, is_due = count + 1, closes + 1, closes < min(last, rest.latest)
        time, is_open = soonest + drive, True
        while is_open:
            opens, closes = window_for(rules, call, time)
            longer = extended(label, drive, opens, closes, call.stay)
            if end_of(longer) <= deadline or (not kept and place == count):
                kept = _keep(words, kept, longer, weighs_duration)
            time, is_open = closes + 1, closes < min(last + drive, call.latest)
    for word in range(_WIDTH * kept):
        words[word] = words[_HALF + word]
    return kept


@inlined
def best_label(rules: Itinerary, duty: Any, words: Integers, count: int, longest: int) -> Label:
    """The one with the least overstay, then the shortest. Pending breaks follow the route."""
    best, least = _read(words, wide(0)), 4 * UNLIMITED
    for place in range(count):
        label = _read(words, _WIDTH * place)
        if label.pending < duty.end_break:
            label = extended(label, wide(0), -NEVER, rules.breaks[label.pending].latest, wide(0))
        overstay = label.warp + max(label.duration - longest, 0)
        if overstay < least or (overstay == least and label.duration < best.duration):
            best, least = label, overstay
    return best
