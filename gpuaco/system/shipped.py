"""Files that live at the top of a checkout, and inside the package once it is installed."""

from pathlib import Path


def shipped(name: str) -> Path:
    package = Path(__file__).parents[1]
    return package / name if (package / name).exists() else package.parent / name
