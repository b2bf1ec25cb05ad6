"""Control characters in users' text, spelled out so that no terminal or viewer obeys them."""

import re

# With the overrides that reverse the text after them, and what no encoding or XML can hold.
_ALWAYS = "\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_IN_A_NOTE = re.compile(f"[{_ALWAYS}]")
_IN_A_LINE = re.compile(f"[{_ALWAYS}\t\n\u2028\u2029]")


def _spelled(found: re.Match[str]) -> str:
    return found[0].encode("unicode_escape").decode()


def one_line(text: str) -> str:
    return _IN_A_LINE.sub(_spelled, text)


def without_controls(text: str) -> str:
    """Tabs and line breaks stay, as a note may have them."""
    return _IN_A_NOTE.sub(_spelled, text)
