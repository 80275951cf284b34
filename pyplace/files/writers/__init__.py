"""Writes results and studies as tables, maps and reports."""
