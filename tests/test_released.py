"""What earlier releases saved still opens."""

import runpy

import pytest

from tests.shared_data import shared_path


@pytest.mark.filterwarnings("ignore")
def test_released_results_and_estimators_open_whole(capsys):
    runpy.run_path(str(shared_path("released", "check.py")), run_name="__main__")
    assert "open whole" in capsys.readouterr().out
