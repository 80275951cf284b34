"""`simulate`: the errors that an estimator really makes with a placement."""
