"""The shape of the package, as docs/architecture.md describes it."""

import ast
import graphlib

from tests.support import ROOT

PACKAGE = ROOT / "gpuaco"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
# Each may import only from itself and from those after it. A plus joins two that use each other.
LAYERS = (
    "__main__ cli batch api plans report roads+formats solving algorithms runtime cuda ants "
    "search jit checking model text doubts notices pickles system errors"
)


def imports_of(module):
    """Late imports count, and so do those for types alone."""
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gpuaco"):
            for name in (f"{node.module}.{each.name}" for each in node.names):
                yield name if name in MODULES else node.module


def test_no_module_imports_itself_through_others():
    graph = {module: set(imports_of(module)) for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_imports_run_down_the_layers():
    def depth(module):
        return [module.split(".")[1] in each.split("+") for each in LAYERS.split()].index(True)

    pairs = ((own, other) for own in MODULES.keys() - {"gpuaco"} for other in imports_of(own))
    assert sorted(pair for pair in pairs if depth(pair[1]) < depth(pair[0])) == []


def test_the_root_has_few_modules_and_the_tests_mirror_the_folders():
    assert len(list(PACKAGE.glob("*.py"))) <= 8
    tested = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    strays = {str(folder) for folder in tested if not (PACKAGE / folder).is_dir()}
    assert strays == {"benchmarks", "emulator"}
