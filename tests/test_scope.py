"""Which connections are local, and how our tools find that out."""

import pytest


def over_tcp(host, address):
    return host.env | {"NDN_CLIENT_TRANSPORT": f"tcp://{address}"}


@pytest.mark.parametrize(("subnet", "scope"), [("10.0.1.0/24", "local"), ("10.0.1.2/32", "non-local")])
def test_a_tcp_face_is_local_only_if_both_its_ends_are(bed, subnet, scope):
    host, remote = bed.chain(2)
    remote.start()
    host.start(tcp={"local": [subnet]}, face=[{"uri": "tcp://10.0.1.2"}])
    remote.ndnd("face", "add", "tcp://10.0.1.1:6363")
    host.wait_for_face("tcp4://10.0.1.2:6363", "up")
    assert [face["scope"] for face in host.json("face") if face["uri"].startswith("tcp4")] == [scope, scope]
    assert ("must also have our own address on it, 10.0.1.1" in host.daemon.log()) == (scope != "local")
    managed = remote.ndnd("cs", "set", "--max-packets", 7, env=over_tcp(remote, "10.0.1.1"), status=None)
    assert (managed.returncode == 0, host.json("cs")["capacity"] == 7) == (scope == "local",) * 2


def test_tools_manage_through_a_mapped_loopback_address(bed):
    host = bed.host(isolated=True).start()
    assert host.json("status", env=over_tcp(host, "[::ffff:127.0.0.1]"))["version"].startswith("ndnd")


def test_a_producer_registers_through_localhop_where_it_is_not_local(bed):
    host, remote = bed.chain(2)
    host.start(management={"localhop": {"anyone": True}})
    remote.env = over_tcp(remote, "10.0.1.1")
    remote.pingserver("/remote")
    assert host.reaches("/remote")
