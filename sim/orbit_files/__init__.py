"""Readers of OPM, OMM, OEM and TLE files. `read.read_orbit` is the way in."""
