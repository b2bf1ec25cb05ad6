"""Plans as PNG and SVG."""

import pytest

from tests.formats.samples import QUICK, as_csv

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


def test_pictures(cli, write, tmp_path):
    stops = write(as_csv().replace("Hof", r"$\nonsense$"), "a.csv")
    assert cli("solve", stops, "-o", tmp_path / "a.png", "-o", tmp_path / "a.svg", *QUICK)[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    drawing = (tmp_path / "a.svg").read_text()
    assert "best cost" in drawing
    assert "<b>" not in drawing
