"""What the page shows of the results."""
