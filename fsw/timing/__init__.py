"""Modelled time: operation counts, processor profiles and the meter."""
