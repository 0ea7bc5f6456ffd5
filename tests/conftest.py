import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from mbitool.cli.main import main

settings.register_profile(
    "seeded",
    derandomize="MBITOOL_EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("MBITOOL_EXAMPLES", 20)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def samples():
    """Real captures made by other people, which are not part of the project."""
    if "MBITOOL_SAMPLES" not in os.environ:
        pytest.skip("MBITOOL_SAMPLES is not set")
    return Path(os.environ["MBITOOL_SAMPLES"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command line in this process, and return its status, output and errors."""

    def run_command(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return run_command
