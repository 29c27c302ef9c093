import os

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import DATA

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("deep", max_examples=900, derandomize=False, **_COMMON)
settings.load_profile("seeded")


def pytest_configure(config):
    if hasattr(config, "workerinput"):  # the workers already fill the cores
        from threadpoolctl import threadpool_limits

        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        threadpool_limits(1)


def pytest_runtest_setup(item):
    if item.get_closest_marker("public_data") and not DATA.is_dir():
        pytest.skip("../shared/data is absent")
