"""Scenario files: schema, readers and translation to flight and truth settings."""
