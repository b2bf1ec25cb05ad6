"""The docs' examples run as written. Blocks marked `console` need more than this machine."""

import re
import shlex
from dataclasses import fields

import pytest

from gpuaco.algorithms import ALGORITHMS
from gpuaco.solving.settings import Settings
from tests.support import INSTANCES, ROOT

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted((ROOT / "docs").rglob("*.md")),
    INSTANCES / "README.md",
]
EXAMPLES = re.compile(r"```(sh|python)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLES.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(cli, tmp_path, monkeypatch, page):
    (tmp_path / "instances").symlink_to(INSTANCES)
    monkeypatch.chdir(tmp_path)
    for language, block in EXAMPLES.findall(page.read_text("utf-8")):
        if language == "python":
            exec(block, {})
        for command in re.findall(r"(?:^|bin/)gpuaco (.*)", block, re.MULTILINE):
            status, _, err = cli(*shlex.split(command, comments=True))
            assert status == 0, (command, err)


def test_the_walk_through_a_rule_shows_its_source():
    (shown,) = re.findall(
        r"```py\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL
    )
    assert (ROOT / "gpuaco/search/rules/position.py").read_text().endswith(shown)


def test_local_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower(), anchor


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_parameter_is_documented_with_its_default(algorithm):
    page = "algorithms" if algorithm == "colony" else f"papers/{algorithm}"
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    for field in fields(Settings(algorithm=algorithm).parsed_parameters()):
        default = str(field.default).lower().removesuffix(".0")
        assert f"| `{field.name}` | {default} |" in text
