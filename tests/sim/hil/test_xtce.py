import io
import json
import warnings
from collections import defaultdict

import pytest

from hil_stubs.packets.codec import Encoder, Message
from hil_stubs.packets.dictionary import KINDS
from sim.hil.interface import xtce_dictionary
from tests.links import short_raise

parser = pytest.importorskip("space_packet_parser")
pytest.importorskip("yamcs.pymdb")


@pytest.fixture(scope="module")
def xtce(tmp_path_factory):
    path = tmp_path_factory.mktemp("xtce") / "fswsim.xml"
    path.write_text(xtce_dictionary())
    return path


def parsed(xtce, stream):
    definition = parser.load_xtce(xtce)
    with warnings.catch_warnings():
        # Its warning that a packet has bytes left over.
        warnings.simplefilter("error")
        return [definition.parse_bytes(each) for each in parser.ccsds_generator(io.BytesIO(stream))]


def test_the_dictionary_is_valid_xtce(xtce):
    assert parser.validate_xtce(xtce, print_results=False, allow_schema_download=False)


def test_space_packet_parser_reads_every_kind_of_packet(xtce):
    messages = [Message(kind, kind.body()) for kind in KINDS]
    packets = parsed(xtce, b"".join(Encoder(run=3).encode(4, 5, messages)))
    assert [packet["apid"] for packet in packets] == [kind.apid for kind in KINDS]


def test_space_packet_parser_reads_a_capture_as_the_run_recorded_it(xtce, fly):
    order = {"at_s": 55, "kind": "target", "values": {"a_km": 7003, "tolerance": {"a_km": 1}}}
    run = fly(short_raise(telecommands=[order]), {"link.record": True}, stored=True)
    by_apid = defaultdict(list)
    for packet in parsed(xtce, (run.folder / "packets.ccsds").read_bytes()):
        by_apid[packet["apid"]].append(packet)
    frames, (telecommand,), commands, _telemetry, events = (by_apid[k] for k in range(16, 21))

    minute = run.telemetry().to_pylist()[1]
    assert [frame["number"] for frame in frames] == list(range(run.summary["ticks"]))
    assert (frames[6]["t_ns"], frames[6]["SensorFrame_thruster"]) == (60 * 10**9, "FIRING")
    assert frames[6]["SensorFrame_position_m_1"] == minute["y_m"]
    assert (commands[6]["Command_axes"], commands[-1]["Command_status"]) == ("VNB", "ARRIVED")
    assert telecommand["Telecommand_order"] == "TARGET"
    assert json.loads(telecommand["Telecommand_text"])["values"] == order["values"]
    assert json.loads(events[-1]["Event_text"])["name"] == "arrived"
