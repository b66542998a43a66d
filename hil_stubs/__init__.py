"""Processors, links and device stand-ins that the flight software runs on and talks to."""
