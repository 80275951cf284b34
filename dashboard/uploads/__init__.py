"""The files that a visitor drops on the page."""
