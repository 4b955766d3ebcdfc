"""Writes packets field by field, and reads them into plain dictionaries that can be compared."""

import hashlib

from ndn.encoding import Name

from raw import elements, fields, tlv

LINK_FIELDS = {
    "token": 98,
    "nack": 800,
    "incoming": 812,
    "next_hop": 816,
    "no_cache": 820,
    "mark": 832,
    "non_discovery": 844,
    "announcement": 848,
}


def integer(kind, value):
    size = next(size for size in (1, 2, 4, 8) if value < 1 << 8 * size)
    return tlv(kind, value.to_bytes(size, "big"))


def as_integer(value):
    return int.from_bytes(value, "big")


def as_name(value):
    return Name.to_str(tlv(7, value))


def interest(name, nonce, lifetime, prefix=False, fresh=False, hint=None, hop_limit=None):
    return tlv(
        5,
        Name.to_bytes(name),
        tlv(33) if prefix else b"",
        tlv(18) if fresh else b"",
        tlv(30, Name.to_bytes(hint)) if hint else b"",
        b"" if nonce is None else tlv(10, nonce.to_bytes(4, "big")),
        integer(12, lifetime),
        b"" if hop_limit is None else tlv(34, bytes([hop_limit])),
    )


def data(name, content, freshness=0, content_type=0):
    about = tlv(20, integer(24, content_type), integer(25, freshness))
    signed = Name.to_bytes(name) + about + tlv(21, content) + tlv(22, integer(27, 0))
    return tlv(6, signed, tlv(23, hashlib.sha256(signed).digest()))


def full_name(name, packet):
    return f"{name}/sha256digest={hashlib.sha256(packet).hexdigest()}"


def announcement_of(prefix):
    return data(f"{prefix}/32=PA/v=1/seg=0", integer(109, 60_000), content_type=5)


def frame(packet, **headers):
    writers = {
        "token": lambda token: tlv(98, token),
        "nack": lambda reason: tlv(800, integer(801, reason)),
        "next_hop": lambda face: integer(816, face),
        "no_cache": lambda _: tlv(820, integer(821, 1)),
        "mark": lambda mark: integer(832, mark),
        "non_discovery": lambda _: tlv(844),
        "announcement": lambda prefix: tlv(848, announcement_of(prefix)),
    }
    written = [write(headers[key]) for key, write in writers.items() if key in headers]
    return tlv(100, *written, tlv(80, packet)) if written else packet


def read_link_field(key, value):
    match key:
        case "token":
            return value
        case "nack":
            return as_integer(fields(value).get(801, b""))
        case "announcement":
            return as_name(fields(value, 6)[7]).split("/32=PA")[0] or "/"
        case "no_cache" | "non_discovery":
            return True
    return as_integer(value)


def read(wire):
    """The frame's fields, with its bare packet as `wire`; `None` if it has no packet."""
    kind, value = next(elements(wire))
    seen = {}
    if kind == 100:
        link = fields(value)
        if 80 not in link:
            return None
        seen = {key: read_link_field(key, link[kind]) for key, kind in LINK_FIELDS.items() if kind in link}
        kind, value = next(elements(link[80]))
    found = fields(value)
    seen |= {"name": as_name(found[7]), "wire": tlv(kind, value)}
    if kind == 6:
        freshness = as_integer(fields(found.get(20, b"")).get(25, b""))
        return seen | {"kind": "data", "content": found.get(21, b""), "freshness": freshness}
    return seen | {
        "kind": "nack" if "nack" in seen else "interest",
        "prefix": 33 in found,
        "fresh": 18 in found,
        "hint": as_name(fields(found[30])[7]) if 30 in found else None,
        "nonce": as_integer(found[10]),
        "lifetime": as_integer(found[12]) if 12 in found else 4000,
        "hop_limit": found[34][0] if 34 in found else None,
    }
