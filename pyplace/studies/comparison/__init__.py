"""`compare`: several methods on one scenario or on many, as in the paper's figures."""
