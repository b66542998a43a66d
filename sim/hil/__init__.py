"""The ground side of hardware in the loop: serving, pacing, devices and replay."""
