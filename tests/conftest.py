"""What holds for every test."""

import os

from hypothesis import HealthCheck, settings

# A developer's own federation must not leak into the commands that tests run.
for name in ("MEDIATOR_CONFIG", "MEDIATOR_STATE"):
    os.environ.pop(name, None)

# The same cases on every run, and no verdict that depends on how busy the machine is.
settings.register_profile("repeatable", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("repeatable")
