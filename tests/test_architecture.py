"""Imports point one way, and only the dashboard's own layers know of Streamlit."""

import ast
from collections import Counter

import pytest

from fmcmsn.locations import ROOT

LAYERS = ["measurement survey", "model data", "analysis", "text", "figures", "export", "ui", "cli"]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
SOURCES = sorted((ROOT / "fmcmsn").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")


def layer_of(path):
    return path.relative_to(ROOT / "fmcmsn").parts[0]


@pytest.mark.parametrize("layer", HEIGHT)
def test_a_layer_imports_only_itself_and_those_below(layer):
    used = {
        name[1]
        for path in SOURCES
        if layer_of(path) == layer
        for name in imports(path)
        if name[0] == "fmcmsn" and len(name) > 1 and name[1] in HEIGHT
    }
    assert layer in used
    assert all(HEIGHT[other] < HEIGHT[layer] for other in used - {layer})


def test_only_the_ui_and_the_launcher_import_streamlit():
    users = [path for path in SOURCES if any(name[0] == "streamlit" for name in imports(path))]
    assert [path.name for path in users if layer_of(path) != "ui"] == ["launch.py"]


def test_no_two_public_classes_or_functions_share_a_name():
    names = Counter(
        node.name
        for path in SOURCES
        if layer_of(path) != "cli"  # each command has its add_options and run
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("_")
    )
    assert [name for name, n in names.items() if n > 1] == []


def test_only_the_model_knows_the_insides_of_its_search():
    outsiders = [path for path in SOURCES if layer_of(path) != "model"]
    used = {tuple(name[1:3]) for path in outsiders for name in imports(path)}
    assert not used & {("model", "search"), ("model", "kernels")}
