"""Brings a file's coordinates and heights into the scenario's local metres."""
