"""Stand-ins for the devices around the flight computer."""
