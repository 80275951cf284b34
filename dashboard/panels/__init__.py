"""The controls that change the scenario."""
