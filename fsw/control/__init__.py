"""From a law's steering to the attitude and thruster command."""
