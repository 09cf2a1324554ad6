"""Imports run one way, between packages and between modules. Those for types alone do not count."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from fab import families

PACKAGES = ("fab", "parts", "firmware_bridge")


def run_imports(node):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom):
            yield from (f"{child.module}.{name.name}" for name in child.names)
        elif isinstance(child, ast.Import):
            yield from (name.name for name in child.names)
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from run_imports(child)


@pytest.fixture(scope="module")
def imports(root):
    files = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for package in PACKAGES
        for path in (root / package).rglob("*.py")
    }
    return {
        module: {
            name if name in files else name.rpartition(".")[0]
            for name in run_imports(ast.parse(path.read_text(encoding="utf-8")))
            if name.split(".")[0] in PACKAGES
        }
        for module, path in files.items()
    }


def grouped(imports, depth):
    graph = defaultdict(set)
    for module, others in imports.items():
        own, *theirs = (".".join(name.split(".")[:depth]) for name in (module, *others))
        graph[own] |= set(theirs) - {own}
    return graph


@pytest.mark.parametrize("depth", [2, 9])
def test_no_cycles(imports, depth):
    order = list(TopologicalSorter(grouped(imports, depth)).static_order())
    assert order.index("parts.printer") < order.index("fab.design") < order.index("fab.api")


def test_parts_and_the_bridge_stand_alone(imports):
    graph = grouped(imports, 1)
    assert graph == {"fab": {"parts", "firmware_bridge"}, "parts": set(), "firmware_bridge": set()}


def test_nothing_shared_knows_a_family(imports):
    graph, own = grouped(imports, 2), {*families._REGISTER.values(), "fab.axes", "fab.flat"}
    assert {name for name, others in graph.items() if others & own} - own == {"fab.surveying"}
