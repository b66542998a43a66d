"""Carrying packets: wires, injected faults, and the two ends of the protocol."""
