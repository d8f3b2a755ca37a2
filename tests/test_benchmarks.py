"""The benchmarks are too slow to run here, but they must keep up with the package's names."""

import pkgutil
from importlib import import_module
from unittest.mock import patch

import pytest

import benchmarks
from benchmarks.stages import PACKAGE, RULES


@pytest.mark.parametrize("name", [own.name for own in pkgutil.iter_modules(benchmarks.__path__)])
def test_each_benchmark_imports_and_says_what_it_does(name):
    assert import_module(f"benchmarks.{name}").__doc__


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_can_be_taken_out(rule):
    name, replacement = RULES[rule]
    with patch(target := f"{PACKAGE}.{name}", replacement):
        assert pkgutil.resolve_name(target) is replacement
