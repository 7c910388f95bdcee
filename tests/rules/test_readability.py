"""What no linter checks: names, the mathematics' docstrings, and the length of other lines."""

import ast
from collections import Counter

from tests.rules.source import files, modules, nodes

LONGEST_LINE = 120


def test_the_mathematics_has_a_docstring_for_each_public_name():
    bare = [
        f"{path}: {node.name}"
        for path, module in modules().items()
        if "calc" in path.parts
        for node in module.body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and not node.name.startswith("_")
        and not ast.get_docstring(node)
    ]
    assert bare == []


def test_no_line_is_packed_by_splatting_a_literal():
    splats = nodes(ast.Starred)
    assert [where for where, node in splats if isinstance(node.value, ast.Tuple | ast.List)] == []


def test_no_class_name_stands_for_two_things():
    names = Counter(
        node.name
        for module in modules().values()
        for node in module.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    # Django names its commands so. Each of the others is a model, and its twin in `chains.calc`.
    allowed = {"Command", "Chain", "Link", "Simulation"}
    assert {name for name, count in names.items() if count > 1} == allowed


def test_templates_scripts_and_styles_have_no_long_line():
    long = [
        f"{path.name}:{number}"
        for path in (*files("*.html"), *files("*.js"), *files("*.css"))
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1)
        if len(line) > LONGEST_LINE
    ]
    assert long == []
