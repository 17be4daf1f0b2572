"""What holds for every test."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from mediator.configuration import open_config
from mediator.demo.files import write_config

# A developer's own federation must not leak into the commands that tests run.
for name in ("MEDIATOR_CONFIG", "MEDIATOR_STATE"):
    os.environ.pop(name, None)

# A shell starts background jobs with Ctrl+C ignored, and the commands that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The same cases on every run, and no verdict that depends on how busy the machine is.
settings.register_profile("repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def demo_config(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The demo federation. Its data and default state are shared by all tests of a run, so none may change them."""
    path = write_config(tmp_path_factory.mktemp("demo"))
    open_config(path)
    return path
