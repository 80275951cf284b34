"""Gives tables and features a role in a scenario: a track, stations or zones."""
