"""Questions that take many placements or trials. They return data and draw nothing."""
