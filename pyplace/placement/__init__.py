"""The methods that place stations, one module each, behind `solve`."""
