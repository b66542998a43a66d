import contextlib
import os
import random
import socket
import time
import tty

import pytest

from hil_stubs.links.address import AddressError, parse_address
from hil_stubs.links.opening import open_wire
from hil_stubs.links.wire import MOST_UNSENT_BYTES, Stream
from hil_stubs.packets.bodies import Empty
from hil_stubs.packets.codec import Decoder, Encoder, Message
from hil_stubs.packets.dictionary import GOODBYE


def read_all(wire, size, also=None):
    data, give_up_s = b"", time.monotonic() + 60
    while len(data) < size and time.monotonic() < give_up_s:
        data += wire.read(0.005)
        if also:
            also.read(0)
    return data


@contextlib.contextmanager
def both_ends(url):
    with (
        contextlib.closing(open_wire(url, listening=True)) as listener,
        contextlib.closing(open_wire(listener.url, listening=False)) as caller,
    ):
        yield listener, caller


@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_a_host_that_is_left_out_is_loopback(scheme):
    with contextlib.closing(open_wire(f"{scheme}://:0", listening=True)) as wire:
        assert wire.url.startswith(f"{scheme}://127.0.0.1:")
        assert not wire.exposed


@pytest.mark.parametrize(
    "url",
    [
        *("", "5000", "127.0.0.1:5000", "http://127.0.0.1:80", "tcp://127.0.0.1", "tcp://[::1"),
        *("tcp://127.0.0.1:70000", "tcp://127.0.0.1:x", "udp://127.0.0.1:5/x", "serial://"),
        *("serial://ttyUSB0", "serial:///dev/x?baud=0", "serial:///dev/x?speed=9600"),
        *("tcp://127.0.0.1:0", "serial://pty"),
    ],
)
def test_a_bad_url_is_refused_with_the_mend(url):
    with pytest.raises(AddressError, match=r"write it as|give the"):
        parse_address(url, listening=False)


@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_a_port_in_use_is_refused(scheme):
    with (
        contextlib.closing(open_wire(f"{scheme}://127.0.0.1:0", listening=True)) as first,
        pytest.raises(AddressError, match="in use"),
    ):
        open_wire(first.url, listening=True)


@pytest.mark.parametrize("url", ["tcp://127.0.0.1:0", "udp://127.0.0.1:0", "serial://pty"])
def test_every_byte_value_crosses_both_ways_in_bulk(url):
    pieces = [bytes(range(256))] * 100
    with both_ends(url) as (listener, caller):
        caller.write(pieces)
        assert read_all(listener, 25_600, also=caller) == b"".join(pieces)
        listener.write(pieces)
        assert read_all(caller, 25_600, also=listener) == b"".join(pieces)


def test_a_connection_left_open_does_not_bar_the_next():
    with both_ends("tcp://127.0.0.1:0") as (listener, caller), contextlib.ExitStack() as stack:
        port = parse_address(listener.url, listening=False).port
        for _ in range(12):
            stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            listener.read(0.1)
        caller.write([b"ask"])
        assert read_all(listener, 3, also=caller) == b"ask"
        listener.write([b"answer"])
        assert read_all(caller, 6) == b"answer"


def test_a_peer_that_does_not_read_neither_blocks_nor_fills_memory():
    near, far = socket.socketpair()
    with far, contextlib.closing(Stream(near.detach())) as stream:
        for _ in range(2000):
            stream.write([bytes(1000)])
        assert 0 < len(stream.unsent) < MOST_UNSENT_BYTES + 1000


def test_a_serial_device_finds_its_packets_again_after_noise():
    master, slave = os.openpty()
    tty.setraw(slave)
    dice, encoder = random.Random(1), Encoder(run=1)
    sent = [encoder.encode(k, 0, [Message(GOODBYE, Empty())])[0] for k in range(20)]
    with contextlib.closing(open_wire(f"serial://{os.ttyname(slave)}", listening=True)) as line:
        framed = [bytes.fromhex("1ACFFC1D") + packet for packet in sent]
        stream = b"".join(dice.randbytes(30) + each[:25] + each for each in framed)
        os.write(master, stream)
        found = Decoder(line.marker).feed(read_all(line, len(stream)))
    os.close(master)
    os.close(slave)
    assert [packet.raw for packet in found] == sent
