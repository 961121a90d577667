"""The packages import one another in the order of the design page, with no circle, and confine their libraries."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

SOURCE = ROOT / "mtzbench"
DESIGN = (ROOT / "docs" / "background" / "design.md").read_text("utf-8")
LAYERS = re.findall(r"^\| `(\w+)/` \|", DESIGN, re.MULTILINE)
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imports_of(module):
    """Everything that it imports, also inside functions and for type checking."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found.add(submodule if submodule in MODULES else node.module)
    return found


IMPORTS = {module: imports_of(module) for module in MODULES}


def package_of(module):
    return module.split(".")[1] if module.startswith("mtzbench.") else ""


def test_the_design_page_lists_every_package():
    assert sorted(LAYERS) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def test_a_package_imports_only_those_above_it():
    upward = []
    for module, imported in IMPORTS.items():
        if package_of(module) in LAYERS:
            below = LAYERS[LAYERS.index(package_of(module)) + 1 :]
            upward += [(module, name) for name in imported if package_of(name) in below]
    assert upward == []


def test_no_modules_import_one_another_in_a_circle():
    """The top package is left out: it loads the public names on first use, and gives everyone the version."""
    inner = MODULES.keys() - {"mtzbench"}
    TopologicalSorter({module: IMPORTS[module] & inner - {module} for module in inner}).prepare()


def test_the_engine_imports_no_symbols_of_a_problem():
    components = {f"mtzbench.problems.{name}" for name in ("capacity", "time", "order", "turns")}
    engine = [module for module in MODULES if package_of(module) in ("matrix", "engine")]
    assert [module for module in engine if IMPORTS[module] & components] == []


@pytest.mark.parametrize(
    ("libraries", "packages"),
    [
        ({"gurobipy", "highspy", "pyscipopt"}, {"solvers", "plugins"}),
        ({"matplotlib"}, {"report"}),
        ({"click"}, {"cli"}),
    ],
)
def test_a_library_stays_in_its_package(libraries, packages):
    users = {module for module, imported in IMPORTS.items() if {name.split(".")[0] for name in imported} & libraries}
    assert {package_of(module) for module in users} == packages
