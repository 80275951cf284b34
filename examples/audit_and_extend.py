"""A planner scores three units that are already up, then asks what it takes to reach 4 mm."""

import pyplace

hall = pyplace.load("indoor-hall")
built = [[2, 2, 7], [46, 2, 7], [10, 26, 7]]
print(f"Today: {pyplace.evaluate(hall, built).worst_error_m * 1000:.1f} mm at worst")

sizing = pyplace.size(hall.replace(fixed=built), error_m=0.004, objective="worst")
print(sizing)
if sizing.result is not None:
    pyplace.save(sizing.result, "extension.html")
