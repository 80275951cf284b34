"""`size`: how many stations, how much money or how much power it takes to meet a requirement.

`size.py` is the driver. `CurveSearch` looks for the least that passes along a `Scale`, which is
either the count or the cost. It asks a `Requirement` whether a plan is good enough, and gets every
new plan from the `Planner`.
"""
