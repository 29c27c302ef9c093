import compileall
import gc
import os
from functools import wraps

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import DATA, ROOT

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", max_examples=60, derandomize=True, **_COMMON)
# Eight times as many is what two cores finish in about twelve minutes.
settings.register_profile("deep", max_examples=480, derandomize=False, **_COMMON)
settings.load_profile("seeded")
# Numba and Hypothesis make many small objects. At Python's 700, the collector runs far too often.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def pytest_addoption(parser):
    parser.addoption("--count-examples", action="store_true", help="count the properties' examples")


def pytest_configure(config):
    config.addinivalue_line("markers", "long: takes up to half a minute, and so is started first")
    if hasattr(config, "workerinput"):  # the workers already fill the cores
        from threadpoolctl import threadpool_limits

        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        threadpool_limits(1)
    else:  # as pip does, or each subprocess of a checkout that writes no bytecode would compile it
        compileall.compile_dir(ROOT / "exactpinv", quiet=2)
    os.environ.pop("COLUMNS", None)  # workers inherit it from readline, and tables would wrap
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def pytest_collection_modifyitems(items):
    """A long test at the end would leave the other workers idle."""
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


def pytest_collection_finish():
    # A test's route must not depend on which tests ran before it, or on what they left in the
    # cache. Tests of the defaults therefore start a process of their own, by `run_as_new_user`.
    # Set any earlier, it would make every worker compile the same kernels as it collects.
    os.environ["EXACTPINV_COMPILE"] = "eager"
    gc.freeze()  # the tests and their modules are never garbage


def pytest_runtest_setup(item):
    if item.get_closest_marker("public_data") and not DATA.is_dir():
        pytest.skip("../shared/data is absent")


@pytest.fixture(autouse=True)
def count_examples(request):
    """A user property is what reaches the parent from a worker."""
    handle = getattr(getattr(request.node, "obj", None), "hypothesis", None)
    if handle is None or not request.config.getoption("count_examples"):
        yield
        return
    test, count = handle.inner_test, 0

    @wraps(test)
    def counted(*arguments, **keywords):
        nonlocal count
        test(*arguments, **keywords)
        count += 1

    handle.inner_test = counted
    yield
    handle.inner_test = test
    request.node.user_properties.append(("examples", count))


def pytest_terminal_summary(terminalreporter):
    counts = [
        value
        for reports in terminalreporter.stats.values()
        for report in reports
        if getattr(report, "when", None) == "teardown"
        for name, value in report.user_properties
        if name == "examples"
    ]
    if counts:
        terminalreporter.write_line(
            f"{sum(counts):,} examples passed in {len(counts):,} properties"
        )
