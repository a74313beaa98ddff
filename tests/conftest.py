import asyncio
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)  # older releases of xdist read the groups in this hook
def pytest_collection_modifyitems(items):
    """A file's tests stay on one worker, or both would compile its kernels at the same moment.

    So do all tests that visit the shared server. They take longest, so they go first.
    """
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            group = "server" if "server" in item.fixturenames else item.path.stem
            item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: item.get_closest_marker("xdist_group").args != ("server",))


@pytest.fixture(scope="session")
def shared_data():
    """Finds a file of other people's data, which the project may not redistribute."""

    def find(name):
        folder = os.environ.get("EXPLORER_DATA")
        if not folder:
            pytest.skip(f"{name} belongs to its authors; set EXPLORER_DATA to a folder that has it")
        return Path(folder, name)

    return find


@pytest.fixture(autouse=True)
def no_borrowed_loop(request):
    """Playwright leaves its event loop marked as running, which a lesson would take for its own."""
    if "browser" in request.fixturenames:
        yield
        return
    loop = asyncio._get_running_loop()
    asyncio._set_running_loop(None)
    yield
    asyncio._set_running_loop(loop)
