"""A device of your own, on UDP, using nothing but docs/interface.md. It serves one run.

python outside_device.py gnss|power_unit|attitude PORT
"""

import socket
import struct
import sys
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

HEADER = struct.Struct(">HHHHIHHqq")
VERSION = 1
HELLO, WELCOME, GOODBYE, CLOSED = 1, 2, 4, 5
ACCEPTED, WRONG_VERSION = 0, 1
OFF = 0


def receiver_with_an_offset(t_ns: int, *signal: Any) -> tuple[Any, ...]:
    """Reports the truth, 100 m off along x."""
    x_m, *rest = signal[-6:]
    return (True, t_ns, x_m + 100.0, *rest)


def power_unit_that_rests(t_ns: int, *demand: Any) -> tuple[Any, ...]:
    """Obeys, except in the last quarter of every hour."""
    _issued, _due_ns, throttle, on_ns, off_ns, _power_cut, _sunlit = demand
    hour_ns = 3600 * 10**9
    rests_ns = t_ns - t_ns % hour_ns + hour_ns * 3 // 4
    return (OFF, throttle, on_ns, min(off_ns, rests_ns))


def controller_without_feed_forward(_t_ns: int, *demand: Any) -> tuple[Any, ...]:
    """Takes up the wanted attitude at each tick, and holds it still until the next."""
    return (*demand[:4], 0.0, 0.0, 0.0)


class Device(NamedTuple):
    role: int
    request_apid: int  # the reply's is the next
    request_format: str
    reply_format: str
    answer: Callable[..., tuple[Any, ...]]


DEVICES = {
    "gnss": Device(1, 32, ">qq12d", ">qq6d", receiver_with_an_offset),
    "power_unit": Device(2, 34, ">qqdqqqq", ">qdqq", power_unit_that_rests),
    "attitude": Device(3, 36, ">11d", ">7d", controller_without_feed_forward),
}


def reply(request: bytes, apid: int, body: bytes) -> bytes:
    # One reply goes with each request, so the request's sequence count serves for both.
    _, sequence, _, _, run, _, _, number, t_ns = HEADER.unpack_from(request)
    length = HEADER.size + len(body) + 4 - 7
    data = HEADER.pack(0x0800 | apid, sequence, length, VERSION, run, 0, 1, number, t_ns) + body
    return data + zlib.crc32(data).to_bytes(4)


def serve(device: Device, link: socket.socket) -> None:
    """These devices keep no state, so a repeated request can simply be answered again."""
    while True:
        request, simulator = link.recvfrom(2048)
        if len(request) < HEADER.size or zlib.crc32(request[:-4]).to_bytes(4) != request[-4:]:
            continue
        identity, _, _, version, *_, t_ns = HEADER.unpack_from(request)
        apid = identity & 0x07FF
        if apid == HELLO:
            verdict = ACCEPTED if version == VERSION else WRONG_VERSION
            body = struct.pack(">qqqq256s", verdict, device.role, 0, False, b"Python example")
            link.sendto(reply(request, WELCOME, body), simulator)
        elif apid == device.request_apid:
            fields = struct.unpack_from(device.request_format, request, HEADER.size)
            body = struct.pack(device.reply_format, *device.answer(t_ns, *fields))
            link.sendto(reply(request, apid + 1, body), simulator)
        elif apid == GOODBYE:
            link.sendto(reply(request, CLOSED, b""), simulator)
            return


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in DEVICES or not sys.argv[2].isdigit():
        sys.exit(__doc__)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.1", int(sys.argv[2])))
        print(f"listening on udp://127.0.0.1:{udp.getsockname()[1]}", flush=True)
        serve(DEVICES[sys.argv[1]], udp)
