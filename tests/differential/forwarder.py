"""A forwarder under test, with a peer at the far end of each of its faces.

Nothing here waits for a set time. After each frame, a marker goes in by the same face and another comes out by every
face, so all that the frame caused has been read once the markers have.
"""

import itertools
import socket
import subprocess
import time

from ndn.encoding import Name

import raw
from differential import packets
from differential.packets import as_integer, as_name, integer
from raw import elements, fields, tlv
from testbed import PATIENCE

PORT = 6363
ETHERTYPE = 0x8624
GROUP = bytes.fromhex("01005e0017aa")
EVENTS = 40  # more than a history causes
PARAMETERS = {
    "name": 7,
    "face": 105,
    "uri": 114,
    "origin": 111,
    "cost": 106,
    "capacity": 131,
    "count": 132,
    "flags": 108,
    "mask": 112,
    "strategy": 107,
    "expires": 109,
    "persistency": 133,
}
FACE_FIELDS = {"scope": 132, "persistency": 133, "link": 134, "flags": 108}
COUNTERS = {
    "interests_in": 144,
    "data_in": 145,
    "nacks_in": 151,
    "interests_out": 146,
    "data_out": 147,
    "nacks_out": 152,
}


def integers(record, kinds):
    return {key: as_integer(record[kind]) for key, kind in kinds.items() if kind in record}


def write_parameter(key, value):
    if key == "name":
        return Name.to_bytes(value)
    if key == "strategy":
        return tlv(107, Name.to_bytes(value))
    return tlv(114, value.encode()) if key == "uri" else integer(PARAMETERS[key], value)


class Lan:
    """The other end of the forwarder's Ethernet multicast face."""

    def __init__(self):
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(ETHERTYPE))
        self.socket.bind(("lan1", ETHERTYPE))
        self.socket.settimeout(PATIENCE)

    def send(self, frame):
        self.socket.sendto(frame.ljust(46, b"\0"), ("lan1", ETHERTYPE, 0, 0, GROUP))

    def receive(self):
        return self.socket.recv(9000)

    def close(self):
        self.socket.close()


class Forwarder:
    def __init__(self, program, config, socket_path):
        self.socket_path, self.peers, self.ids, self.roles = socket_path, {}, {}, {1: "own", 254: "store"}
        self.serial = itertools.count(1 << 31)
        self.ports = itertools.count(7000)
        socket_path.unlink(missing_ok=True)
        with config.with_suffix(".log").open("w") as log:
            self.process = subprocess.Popen([program, "--config", config], stdout=log, stderr=log)
        self.control = self.events = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        for peer in filter(None, [self.control, self.events, *self.peers.values()]):
            peer.close()

    def connect(self):
        return raw.Peer(socket.AF_UNIX, socket.SOCK_STREAM, str(self.socket_path))

    def prepare(self):
        deadline = time.monotonic() + PATIENCE
        while self.control is None or not self.is_ready():
            assert self.process.poll() is None and time.monotonic() < deadline, "the forwarder did not start"
            time.sleep(0.01)
            try:
                self.control = self.control or self.connect()
            except OSError:
                continue
        self.is_ndnd = fields(self.dataset("status/general"))[128].startswith(b"ndnd")
        self.must("faces/update", flags=1, mask=1)
        self.must("fib/add-nexthop", name="/marker/in")
        # In NFD, management would inherit a default route, and our commands could leave by that.
        self.must("rib/register", name="/localhost/nfd", face=1, flags=2)
        self.must("strategy-choice/set", name="/marker", strategy="/localhost/nfd/strategy/multicast")
        self.events = self.connect()
        for number in range(EVENTS):
            self.events.send(packets.interest(f"/localhost/nfd/faces/events/seq={number}", number, 600_000))
        self.read_events()

    def is_ready(self):
        """NFD's RIB and its Ethernet face come a moment after its socket."""
        has_rib = any(
            as_name(fields(entry)[7]) == "/localhost/nfd/rib" for _, entry in elements(self.dataset("fib/list"))
        )
        has_rib = has_rib or fields(self.dataset("status/general"))[128].startswith(b"ndnd")
        return has_rib and b"ether://" in self.dataset("faces/list")

    def ask(self, interest):
        self.control.send(interest)
        return packets.read(self.control.receive())["content"]

    def dataset(self, path):
        # The extra component keeps NFD from repeating its last answer.
        serial = next(self.serial)
        return self.ask(packets.interest(f"/localhost/nfd/{path}/{serial}", serial, 4000, prefix=True, fresh=True))

    def records(self, path):
        return [record for _, record in elements(self.dataset(path))]

    def command(self, verb, **parameters):
        written = [write_parameter(key, parameters[key]) for key in PARAMETERS if key in parameters]
        time.sleep(0.001)  # a fast NFD takes two commands of one millisecond for a replay
        response = fields(self.ask(self.control.command(verb, *written)), 101)
        answer = {"code": as_integer(response[102])}
        body = fields(response.get(104, b"")) if answer["code"] == 200 else {}
        for key, kind in PARAMETERS.items():
            if kind in body and key != "uri":
                value = fields(body[kind])[7] if key == "strategy" else body[kind]
                answer[key] = as_name(value) if key in ("name", "strategy") else as_integer(value)
        return answer

    def must(self, verb, **parameters):
        answer = self.command(verb, **parameters)
        assert answer["code"] == 200, (verb, parameters, answer)
        return answer

    def settled_routes(self):
        """The RIB and the FIB. NFD answers a command before its RIB has acted, but the RIB acts in order."""
        cost = next(self.serial)
        self.must("rib/register", name="/marker/rib", cost=cost, flags=2)
        while integer(106, cost) not in self.dataset("rib/list"):
            pass
        return [*self.routes("rib"), *self.routes("fib")]

    def open(self, role, **options):
        """The role's letters say which kind of face. For one that we dial, `options` go to `faces/create`."""
        kind, port = role.rstrip("0123456789"), next(self.ports)
        if kind == "app":
            peer = self.connect()
        elif kind == "lan":
            peer = Lan()
        else:
            transport = socket.SOCK_STREAM if kind == "tcp" else socket.SOCK_DGRAM
            own = ("127.0.0.2", 0 if kind == "tcp" else port)
            peer = raw.Peer(socket.AF_INET, transport, ("127.0.0.1", PORT), own)
        if kind == "tcp":
            peer.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peers[role] = peer
        if kind == "dialled":
            self.must("faces/create", uri=f"udp4://127.0.0.2:{port}", **options)
        self.ids[role] = self.send_marker(peer)["incoming"]
        self.roles[self.ids[role]] = role
        time.sleep(0.003)  # or the new face would be sent the last marker, which has yet to expire
        self.must("fib/add-nexthop", name="/marker/out", face=self.ids[role])

    def close(self, role):
        if role.startswith(("udp", "dialled")):
            self.must("faces/destroy", face=self.ids[role])
        self.peers.pop(role).close()
        while any(as_integer(fields(face)[105]) == self.ids[role] for face in self.records("faces/list")):
            pass
        while any(route["face"] == role for route in self.routes("rib")):
            pass

    def send_marker(self, peer):
        serial = next(self.serial)
        peer.send(packets.interest(f"/marker/in/{serial}", serial, 0))
        return packets.read(self.control.receive())

    def send(self, role, frame):
        self.peers[role].send(frame)
        self.send_marker(self.peers[role])

    def collect(self):
        """All that the faces have received since the last call."""
        serial = next(self.serial)
        self.control.send(packets.interest(f"/marker/out/{serial}", serial, 0))
        return [seen for role in sorted(self.peers) for seen in self.read_until(role, f"/marker/out/{serial}")]

    def read_until(self, role, marker):
        while True:
            seen = packets.read(self.peers[role].receive())
            if seen is None:
                continue
            if seen["name"] == marker:
                return
            if seen["name"].startswith("/localhop/ndnd-alive"):
                self.peers[role].send(packets.frame(seen["wire"], nack=150))
            elif not seen["name"].startswith("/marker"):
                if "incoming" in seen:
                    seen["incoming"] = self.roles[seen["incoming"]]
                yield seen | {"face": role}

    def routes(self, table):
        for entry in self.records(f"{table}/list"):
            prefix = as_name(fields(entry)[7])
            for place, route in enumerate(fields(value) for kind, value in elements(entry) if kind == 129):
                role = self.roles.get(as_integer(route[105]))
                if role not in (None, "own") and not prefix.startswith("/marker"):
                    found = {"kind": table, "name": prefix, "face": role}
                    found |= integers(route, {"origin": 111, "cost": 106, "flags": 108})
                    yield found | ({"place": place} if table == "fib" else {"expires": 109 in route})

    def store(self):
        [info] = self.records("cs/info")
        # NFD counts its own management among the entries and the misses.
        return integers(fields(info), {"capacity": 131, "flags": 108, "hits": 129})

    def drops(self, reason):
        records = map(fields, self.records("status/drops")) if self.is_ndnd else []
        return sum(as_integer(record[132]) for record in records if record[1000].decode() == reason)

    def read_events(self):
        marker = f"/marker/in/{next(self.serial)}"
        self.events.send(packets.interest(marker, 0, 0))
        self.control.receive()
        self.events.send(packets.interest("/localhost/nfd/cs/info", next(self.serial), 4000, prefix=True, fresh=True))
        events = []
        while "/events/" in (seen := packets.read(self.events.receive()))["name"]:
            event = fields(seen["content"], 192)
            if role := self.roles.get(as_integer(event[105])):
                events.append({"face": role} | integers(event, {"event": 193} | FACE_FIELDS))
        # The Ethernet face was made before anyone listened.
        return [event for event in events if event["face"] != "lan"]

    def datasets(self):
        found = [*self.routes("rib"), *self.routes("fib")]
        for choice in map(fields, self.records("strategy-choice/list")):
            found.append({"kind": "choice", "name": as_name(choice[7]), "strategy": as_name(fields(choice[107])[7])})
        for face in map(fields, self.records("faces/list")):
            if (role := self.roles.get(as_integer(face[105]))) in self.peers:
                found.append({"kind": "face", "face": role} | integers(face, FACE_FIELDS | COUNTERS))
        found += [{"kind": "event"} | event for event in self.read_events()]
        return [*found, {"kind": "store"} | self.store()]
