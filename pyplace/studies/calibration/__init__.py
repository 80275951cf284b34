"""`calibrate`: the sensor's error and the materials' figures, from ranges measured on site."""
