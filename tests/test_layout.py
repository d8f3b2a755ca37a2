"""Imports run one way, and take only public names."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import sknetclust

LEVELS = [
    "aliases checks compiling graph released unwrapping",
    "metrics datasets explaining",
    "mining",
    "plugins results",
    "estimators",
]
LEVELS += ["base io plotting model_selection", "cli __main__"]
LEVEL = {name: level for level, names in enumerate(LEVELS) for name in names.split()}
ROOT = Path(sknetclust.__file__).parent


def imported_modules(source):
    package = ".".join(source.relative_to(ROOT.parent).parts[:-1])
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_no_package_imports_one_above_it():
    upward = [
        (str(source.relative_to(ROOT)), module)
        for source in ROOT.glob("*/**/*.py")
        for module in imported_modules(source)
        if module.startswith("sknetclust.")
        and LEVEL.get(module.split(".")[1], 0) > LEVEL[source.relative_to(ROOT).parts[0]]
    ]
    assert upward == []


def test_nothing_private_is_imported():
    private = [
        (str(source.relative_to(ROOT)), module)
        for source in ROOT.glob("**/*.py")
        for module in imported_modules(source)
        if any(part[0] == "_" and part[:2] != "__" for part in module.split("."))
    ]
    assert private == []
