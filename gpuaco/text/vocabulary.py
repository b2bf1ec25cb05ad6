"""What a title or a cell says, word by word, in the languages of vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib import resources
from typing import NamedTuple

UNKNOWN = "unknown"

_LONGEST_TEXT = 120
_LONGEST_PHRASE = 3  # words
_ENDINGS = ("", "s", "es", "en", "e", "n")  # of plurals, and between the parts of a compound
_SHORT_PARTS = ("id", "nr", "no", "tw", "kg", "kd", "to", "ab", "x", "y")
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "œ": "oe"})
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"\bm3\b|\bwgs84\b|\d+(?:st|nd)\b|\d+|[^\W\d]+")
_NUMBER_SIGN = re.compile(r"(?i)\bn\s?[°º]|#|№")
BRACKETED = re.compile(r"[(\[].*?[)\]]")
_USUAL_UNIT = re.compile(
    r" (in )?(kg|lbs?|pcs|units|pallets|deg|degrees|min|mins|minutes|h|hrs|hours|s|sec|seconds)$"
)
_MEANING_OF_UNIT = {
    **dict.fromkeys(("kg", "g", "t", "lb"), "weight"),
    **dict.fromkeys(("m3", "l"), "volume"),
    **dict.fromkeys(("s", "min", "h", "mm:ss", "hh:mm"), "time"),
    "currency": "money",
}


class Phrase(NamedTuple):
    """A text, understood. A word may have several meanings; one that has none is `UNKNOWN`."""

    words: tuple[frozenset[str], ...]  # the meanings of each, in order and without fillers
    meanings: frozenset[str]  # of all words, and of the unit
    unit: str
    usual: dict[str, int]  # the roles of which this is a usual title, each with its tier

    def has(self, meanings: str) -> bool:
        """Whether any of these meanings, split by spaces, is here."""
        return not self.meanings.isdisjoint(meanings.split())

    def first_of(self, meanings: str) -> str:
        """The first of these meanings that is here, or ""."""
        return next((each for each in meanings.split() if each in self.meanings), "")

    def is_only(self, meanings: str) -> bool:
        """Whether there are words, and each has one of these meanings."""
        wanted = meanings.split()
        return bool(self.words) and not any(word.isdisjoint(wanted) for word in self.words)


class _Vocabulary(NamedTuple):
    meanings: dict[str, set[str]]
    units: dict[str, str]
    usual: dict[str, dict[str, int]]
    fleet_roles: dict[str, tuple[str, int]]
    stop_rules: dict[str, tuple[str, int]]
    contacts: dict[str, tuple[str, int]]
    traffic_roles: dict[str, tuple[str, int]]
    cells: dict[str, set[str]]  # by meaning
    fleet_phrases: dict[frozenset[str], str]  # the role for each title's words, in any order


def words_in(text: str) -> list[str]:
    """Lower case, without accents, and split at camelCase, digits and punctuation."""
    text = _NUMBER_SIGN.sub(" no ", text[:_LONGEST_TEXT])
    text = unicodedata.normalize("NFKD", re.sub("[€$£]", " currency ", text))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = _WORD_BREAK.sub(" ", text).casefold().translate(_PLAIN_LETTERS)
    return _WORD.findall(text.replace("_", " "))


def _spellings(entries: str) -> Iterator[str]:
    for entry in entries.split(","):
        yield " ".join(words_in(entry))
        if not entry.isascii():
            yield " ".join(words_in(entry.translate(_SPELLED_OUT)))


def _by_title(roles: dict[str, str]) -> dict[str, tuple[str, int]]:
    return {
        title.replace(" ", ""): (role, rank)
        for role, entries in roles.items()
        for rank, title in enumerate(_spellings(entries))
    }


@cache
def _vocabulary() -> _Vocabulary:
    data = tomllib.loads(
        resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8")
    )
    known = _Vocabulary(
        {},
        {},
        {},
        _by_title(data["fleet"]),
        _by_title(data["stop_rules"]),
        _by_title(data["contact"]),
        _by_title(data["traffic"]),
        {
            meaning: set(_spellings(entries))
            for meaning, entries in (data["cells"] | data["fleet_words"]).items()
        },
        {
            frozenset(title.split()): role
            for role, entries in reversed(data["fleet"].items())
            for title in _spellings(entries)
        },
    )
    for language in data["words"].values():
        for meaning, entries in language.items():
            for word in _spellings(entries):
                known.meanings.setdefault(word, set()).add(meaning)
    for unit, entries in data["units"].items():
        for word in _spellings(entries):
            known.units.setdefault(word, unit)
    for role, tiers in data["usual"].items():
        for tier, entries in enumerate(tiers):
            for title in _spellings(entries):
                known.usual.setdefault(title.replace(" ", ""), {})[role] = tier
    return known


def _stem(word: str) -> str:
    """The listed word of which this is a form, or ""."""
    known = _vocabulary()
    for ending in _ENDINGS:
        stem = word.removesuffix(ending)
        if (stem in known.meanings or stem in known.units) and (stem == word or len(stem) > 2):
            return stem
    return ""


def _parts(word: str, most: int = 4) -> list[str]:
    """The listed words that make up a whole compound, or none."""
    if (stem := _stem(word)) and (len(word) > 2 or word in _SHORT_PARTS):
        return [stem]
    for cut in range(len(word) - 1, 0, -1) if most > 1 else ():
        if (first := _parts(word[:cut], 1)) and (rest := _parts(word[cut:], most - 1)):
            return first + rest
    return []


def _split(word: str) -> list[str]:
    """A compound of which only the start or the end is listed has "" for its other part."""
    if stem := _stem(word):
        return [stem]
    if len(word) > 40 or not word.isalpha():
        return [""]
    if parts := _parts(word):
        return parts
    for cut in range(3, len(word) - 4):
        if len(stem := _stem(word[cut:])) > 4:
            return ["", stem]
    for cut in range(len(word) - 3, 5, -1):
        if len(stem := _stem(word[:cut])) > 5:
            return [stem, ""]
    return [""]


def _terms(text: str) -> Iterator[str]:
    """The listed words and phrases of a text, the longest phrase first."""
    words = words_in(text)
    while words:
        for length in range(min(_LONGEST_PHRASE, len(words)), 1, -1):
            if phrase := _stem(" ".join(words[:length])):
                yield phrase
                break
        else:
            length = 1
            yield from _split(words[0])
        words = words[length:]


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str:
    """The unit that the whole text names, or ""."""
    return _vocabulary().units.get(_stem(" ".join(words_in(text))), "")


@lru_cache(maxsize=4096)
def understand(text: str) -> Phrase:
    known, text = _vocabulary(), text[:_LONGEST_TEXT]
    bare = BRACKETED.sub(" ", text)
    # Brackets hold units and remarks, so a word in them that we do not know casts no doubt.
    asides = [term for aside in BRACKETED.findall(text) for term in _terms(aside) if term]
    terms, words, unit = list(_terms(bare)), [], ""
    for place, term in enumerate(terms + asides):
        at_end = place >= len(terms) - 1
        is_short = len(term) == 1 or term in ("min", "second")  # "min weight" is not in minutes
        meanings = known.meanings.get(term, {UNKNOWN})
        if term in known.units and (
            not is_short or (at_end and len(terms) > 1) or place >= len(terms)
        ):
            unit = known.units[term]
        elif "filler" not in meanings:
            words.append(frozenset(meanings))
        elif at_end and meanings & {"start", "end"}:  # French "de" alone is "from"
            words.append(frozenset(meanings - {"filler"}))
    plain = " ".join(words_in(_NUMBER_SIGN.sub(" ", bare)))
    titles = (each.replace(" ", "") for each in (plain, _USUAL_UNIT.sub("", plain)))
    usual = next(filter(None, map(known.usual.get, titles)), {})
    of_unit = [_MEANING_OF_UNIT[unit]] if unit in _MEANING_OF_UNIT else []
    return Phrase(tuple(words), frozenset(of_unit).union(*words), unit, usual)


@lru_cache(maxsize=4096)
def means(text: str, meaning: str) -> bool:
    """Whether the whole text is one listed word or phrase with this meaning."""
    known, words = _vocabulary(), " ".join(words_in(text))
    return words in known.cells.get(meaning, ()) or meaning in known.meanings.get(_stem(words), ())


@lru_cache(maxsize=4096)
def mentions(text: str, meaning: str) -> bool:
    """Whether a phrase that is listed for cells with this meaning stands anywhere in the text."""
    words = f" {' '.join(words_in(text))} "
    return any(f" {phrase} " in words for phrase in _vocabulary().cells[meaning])


def is_remark(texts: list[str]) -> bool:
    """Whether the filled cells of a row are a total or a comment."""
    return means(texts[0], "total") or (len(texts) == 1 and texts[0].startswith("#"))


def stems_in(text: str) -> set[str]:
    """Give the text's words without their plural endings."""
    return {_stem(word) or word.removesuffix("s") for word in words_in(text)}


def _listed_title(titles: dict[str, tuple[str, int]], text: str) -> tuple[str, int]:
    """A title may end in units, which are tried one by one: "max distance km" is listed without."""
    words = words_in(BRACKETED.sub(" ", text[:_LONGEST_TEXT]))
    while words:
        if found := titles.get("".join(words)):
            return found
        if not (unit_of(words[-1]) or words[-1] in ("in", "mph", "kmh", "kph")):
            break
        words.pop()
    return "", 0


def fleet_role(title: str) -> tuple[str, int]:
    """The role of a fleet sheet's column with this title, and its rank among the role's titles."""
    return _listed_title(_vocabulary().fleet_roles, title)


def fleet_role_by_words(title: str) -> tuple[str, bool]:
    """The role of the longest listed title whose words are all in this one.

    With it comes whether the other words leave that role certain. They do in "fuel cost per km",
    and do not in "max speed".
    """
    known = _vocabulary()
    words = {"max" if word == "maximum" else word for word in words_in(BRACKETED.sub(" ", title))}
    asides = {word for phrase in known.cells["aside"] for word in phrase.split()}

    def claim(listed: frozenset[str]) -> tuple[bool, int, int]:
        others = words - listed - asides - {"mph", "kmh", "kph"}
        return all(map(unit_of, others)), len(listed - asides), len(listed)

    best = max(filter(words.issuperset, known.fleet_phrases), key=claim, default=None)
    return (known.fleet_phrases[best], claim(best)[0]) if best else ("", False)


def stop_rule(title: str) -> str:
    return _listed_title(_vocabulary().stop_rules, title)[0]


def traffic_role(title: str) -> str:
    return _listed_title(_vocabulary().traffic_roles, title)[0]


def contact_role(title: str) -> str:
    """Whether a column holds a part of an address, a phone number, or a note for the driver."""
    return _listed_title(_vocabulary().contacts, title)[0]
