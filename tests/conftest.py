import pytest

from testbed import Testbed


def pytest_addoption(parser):
    parser.addoption("--threads", type=int, help="give every daemon this `threads` setting")


def pytest_configure(config):
    if threads := config.getoption("--threads"):
        Testbed.settings = {"threads": threads}


@pytest.fixture
def bed():
    testbed = Testbed()
    yield testbed
    testbed.close()


@pytest.fixture
def host(bed):
    """A daemon that listens on loopback only."""
    host = bed.host()
    host.start()
    return host
