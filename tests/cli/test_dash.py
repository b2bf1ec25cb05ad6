"""`-` reads standard input, and `-o -` prints JSON."""

import io
import json
import sys

import pytest

from tests.support import ROOT

VROOM, CAPACITY = ROOT / "instances/vroom.json", ROOT / "instances/capacity.vrp"


@pytest.fixture
def piped(cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def invoke(data, *arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return cli(*arguments)

    return invoke


@pytest.mark.parametrize(("file", "key"), [(VROOM, "code"), (CAPACITY, "format_version")])
def test_a_pipe_from_the_problem_to_the_check(piped, tmp_path, file, key):
    status, out, _ = piped(file.read_bytes(), "solve", "-", "-o-", "-oplan.json", "--iterations=1")
    assert (status, key in json.loads(out)) == (0, True)
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]
    assert (tmp_path / "plan.json").read_text() == out
    assert piped(out.encode(), "check", file, "-")[0] == 0
    assert piped(out.encode(), "solve", file, "--initial", "-", "--iterations", 1)[0] == 0


def test_a_piped_sheet_gets_all_its_doubts_at_once(piped):
    sheet = b"name,lat,lon,demand,opens,closes\nDepot,50,8,0,8:00,18:00\nA,50.1,8,3,9:00,12:00\n"
    status, out, err = piped(sheet, "solve", "-", "-o", "-")
    assert (status, out) == (2, "")
    assert all(word in err for word in ("standard input", "--capacity", "--speed"))


def test_a_file_of_settings_may_ask_for_standard_output(piped, write):
    settings = write('output = "-"\niterations = 1', "settings.toml")
    assert json.loads(piped(b"", "solve", CAPACITY, "--settings", settings)[1])["feasible"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "-"], "standard input, line 1: the file is empty"),
        (["check", "-", "-"], "only one input can be -"),
        (["solve", CAPACITY, "--json", "-o", "-"], "give --json or -o -, not both"),
    ],
)
def test_misuse(piped, arguments, cause):
    status, out, err = piped(b"", *arguments)
    assert (status, out, cause in err) == (2, "", True)
