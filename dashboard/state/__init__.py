"""One visitor's work, and what the library says about it."""
