import pytest

from testbed import Testbed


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
