"""What tests share lives in tests/support/, so that each test file can change on its own."""

import ast

from tests.support.tiny_model import ROOT


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                yield from f"{getattr(node, 'module', '')}.{alias.name}".split(".")


def test_no_file_imports_a_test_file():
    importers = [
        path.name
        for path in (ROOT / "tests").rglob("*.py")
        if any(name.startswith("test_") for name in imported_names(path))
    ]
    assert importers == []
