"""`compare`: several methods on one scenario, as in the paper's figures."""
