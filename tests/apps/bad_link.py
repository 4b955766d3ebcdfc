"""Relays UDP between 127.0.0.1:7000 and a peer. After SIGUSR1 it loses 10% of datagrams, and delays and repeats 5%."""

import random
import select
import signal
import socket
import sys

near, far = (socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2))
for end in near, far:
    end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
near.bind(("127.0.0.1", 7000))
peers, late, chance, is_bad = {far: (sys.argv[1], 6363)}, [], random.Random(1), []
signal.signal(signal.SIGUSR1, lambda *_: is_bad.append(True))
print("relaying", flush=True)

while True:
    for source in select.select([near, far], [], [])[0]:
        datagram, peers[source] = source.recvfrom(9000)
        due, roll = [(far if source is near else near, datagram)], chance.random() if is_bad else 1
        if 0.10 <= roll < 0.20:
            late += due
        if roll < 0.15:
            due = []
        elif late and roll > 0.8:
            due.append(late.pop())
        for end, payload in due:
            end.sendto(payload, peers[end])
