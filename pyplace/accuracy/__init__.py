"""How good a placement is: information matrices, objectives and the `Result`."""
