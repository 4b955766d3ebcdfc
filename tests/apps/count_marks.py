"""Says of each Interest that arrives by UDP over IPv4 on an interface whether it has a congestion mark."""

import socket
import sys

UDP_PAYLOAD = 20 + 8
CONGESTION_MARK = b"\xfd\x03\x40\x01\x01"

tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
tap.bind((sys.argv[1], 0x0800))
print("counting", flush=True)
while True:
    frame = tap.recv(9000)[UDP_PAYLOAD:]
    print("marked" if frame[:1] == b"\x64" and CONGESTION_MARK in frame[:24] else "plain", flush=True)
