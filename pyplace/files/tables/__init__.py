"""Reads a table's columns, units and numbers, however people typed them."""
