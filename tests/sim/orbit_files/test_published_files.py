"""Files written by other tools, checked against other readers. They are not part of the project."""

import math
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from sgp4 import omm
from sgp4.api import Satrec

from sim.orbit_files.read import read_orbit

FOLDER = Path(__file__).parents[4] / "shared/orbit-files"
FILES = sorted(each for each in FOLDER.glob("*") if each.suffix in (".kvn", ".xml", ".tle"))
ASTROPY_FRAMES = {
    "GCRF": "GCRS",
    "ICRF": "GCRS",
    "TOD": "TETE",
    "ITRF2000": "ITRS",
    "EME2000": "PrecessedGeocentric",
}


def utc(text):
    layout = "%Y-%jT%H:%M:%S.%f" if text[8] == "T" else "%Y-%m-%dT%H:%M:%S.%f"
    return datetime.strptime(text[:26], layout).replace(tzinfo=UTC)


def sgp4_state(satellite):
    epoch = datetime(2000 + satellite.epochyr, 1, 1, tzinfo=UTC) + timedelta(
        satellite.epochdays - 1
    )
    return epoch, "TEME", epoch, *satellite.sgp4_tsince(0)[1:]


def expected(path):
    """Each object's name, then its epoch, frame, frame's epoch, position and velocity."""
    text = path.read_text()
    if path.suffix == ".tle":
        lines = text.splitlines()
        for k in range(0, len(lines), 3):
            yield lines[k], sgp4_state(Satrec.twoline2rv(*lines[k + 1 : k + 3]))
        return
    pattern = r"<(\w+)>([^<]+)</" if path.suffix == ".xml" else r"(?m)^(\w+) *= *(\S+)"
    fields = dict(re.findall(pattern, text))
    if "MEAN_MOTION" in fields:
        epoch, satellite = utc(fields["EPOCH"]), Satrec()
        usual = {"CLASSIFICATION_TYPE": "U", "EPHEMERIS_TYPE": "0"}
        omm.initialize(satellite, {**usual, **fields, "EPOCH": f"{epoch:%Y-%m-%dT%H:%M:%S.%f}"})
        yield None, (epoch, "TEME", epoch, *satellite.sgp4_tsince(0)[1:])
        return
    keys = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    row = [fields[k] for k in keys] if "X" in fields else re.search(r"(?m)^\d.*", text)[0].split()
    epoch = utc(row[0]) - timedelta(seconds={"UTC": 0, "GPS": 14}[fields["TIME_SYSTEM"]])
    of_date = utc(fields["REF_FRAME_EPOCH"]) if "REF_FRAME_EPOCH" in fields else epoch
    state = [float(word) for word in row[1:]]
    yield None, (epoch, ASTROPY_FRAMES[fields["REF_FRAME"]], of_date, state[:3], state[3:])


@pytest.mark.skipif(not FILES, reason=f"{FOLDER} is absent")
def test_every_file_gives_the_state_that_other_readers_give(astropy_gcrf):
    for path in FILES:
        for name, (epoch, frame, of_date, r_km, v_km_s) in expected(path):
            orbit = read_orbit(path, name)
            r_km, v_km_s = astropy_gcrf(frame, of_date, r_km, v_km_s)
            assert abs(orbit.epoch - epoch) <= timedelta(microseconds=1), path
            assert math.dist(orbit.r_km, r_km) < 1e-4, path
            assert math.dist(orbit.v_km_s, v_km_s) < 1e-6, path
