"""Sends pings to a forwarder from addresses that this host does not have: ROUTER SOURCE..."""

import os
import socket
import sys
import time

router, *sources = sys.argv[1:]
consumers = [socket.socket(type=socket.SOCK_DGRAM) for _ in sources]
for consumer, source in zip(consumers, sources, strict=True):
    consumer.setsockopt(socket.SOL_IP, socket.IP_TRANSPARENT, 1)
    consumer.bind((source, 0))
for _ in range(10_000):
    for consumer in consumers:
        name = b"\x08\x03lab\x08\x04ping\x08\x08" + os.urandom(4).hex().encode()
        fields = bytes([7, len(name)]) + name + b"\x0a\x04" + os.urandom(4)
        consumer.sendto(bytes([5, len(fields)]) + fields, (router, 6363))
    time.sleep(0.002)
