"""The parts of the report that a client reads."""
