"""Speaks to a forwarder frame by frame, with python-ndn's codec rather than ours."""

import io
import os
import socket
import threading
from contextlib import suppress

from ndn.encoding import InterestParam, MetaInfo, Name, make_data, make_interest, parse_tl_num, write_tl_num
from ndn.security import DigestSha256Signer

from testbed import PATIENCE


def tlv(kind, *parts):
    value, header = b"".join(parts), bytearray(18)
    size = write_tl_num(kind, header)
    size += write_tl_num(len(value), header, size)
    return bytes(header[:size]) + value


def number(kind, value):
    return tlv(kind, value.to_bytes(8, "big"))


def elements(wire):
    at = 0
    while at < len(wire):
        kind, size = parse_tl_num(wire, at)
        length, length_size = parse_tl_num(wire, at + size)
        at += size + length_size + length
        yield kind, bytes(wire[at - length : at])


def fields(wire, *path):
    found = dict(elements(wire))
    return fields(found[path[0]], *path[1:]) if path else found


def interest(name, **options):
    return bytes(make_interest(name, InterestParam(nonce=int.from_bytes(os.urandom(4), "big"), **options)))


def data(name, content=b"x"):
    return bytes(make_data(name, MetaInfo(), content, DigestSha256Signer()))


def name_of(frame):
    kind, value = next(elements(frame))
    return name_of(fields(value)[80]) if kind == 100 else Name.to_str(tlv(7, fields(value)[7]))


class Peer:
    def __init__(self, family, kind, address, own_address=None):
        self.socket = socket.socket(family, kind)
        if own_address:
            self.socket.bind(own_address)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(address)
        self.stream = io.BufferedReader(self.socket.makefile("rb", 0), 65536)

    @classmethod
    def unix(cls, host):
        return cls(socket.AF_UNIX, socket.SOCK_STREAM, str(host.socket))

    @classmethod
    def udp(cls, host):
        return cls(socket.AF_INET, socket.SOCK_DGRAM, ("127.0.0.1", host.port("udp4")))

    @classmethod
    def tcp(cls, host):
        return cls(socket.AF_INET, socket.SOCK_STREAM, ("127.0.0.1", host.port("tcp4")))

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, *frames):
        for frame in frames:
            self.socket.sendall(frame)

    def receive(self):
        """The next frame; empty once the forwarder has closed the connection."""
        frame = self.stream.read(2)
        if frame[1:] == b"\xfd":
            frame += self.stream.read(2)
        return frame and frame + self.stream.read(parse_tl_num(frame, 1)[0])

    def command(self, verb, *parameters, signer=None, scope="localhost"):
        return bytes(
            make_interest(
                [*Name.from_str(f"/{scope}/nfd/{verb}"), tlv(8, tlv(104, *parameters))],
                InterestParam(nonce=int.from_bytes(os.urandom(4), "big")),
                b"",
                signer or DigestSha256Signer(for_interest=True),
            )
        )

    def status_of(self, command):
        self.send(command)
        return int.from_bytes(fields(self.receive(), 6, 21, 101)[102], "big")

    def register(self, prefix):
        assert self.status_of(self.command("rib/register", Name.to_bytes(prefix))) == 200
        return self

    def serve(self, *packets):
        """From now on answers with the first of these that is under an Interest's name, or else with a Nack."""

        def run():
            with suppress(OSError, ValueError):
                while frame := self.receive():
                    found = (packet for packet in packets if Name.is_prefix(name_of(frame), name_of(packet)))
                    self.send(next(found, tlv(100, tlv(800), tlv(80, frame))))

        threading.Thread(target=run, daemon=True).start()

    def drops(self):
        self.send(interest("/localhost/nfd/status/drops", can_be_prefix=True))
        entries = [fields(entry) for _, entry in elements(fields(self.receive(), 6)[21])]
        return {entry[1000].decode(): int.from_bytes(entry[132], "big") for entry in entries}
