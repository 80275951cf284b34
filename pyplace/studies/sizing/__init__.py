"""`size`: how many stations, how much money or how much power it takes to meet a requirement.

`size.py` is the driver. It runs the searches over count, cost and power in turn. They ask a
`Requirement` whether a plan is good enough, and get every new plan from the `Planner`.
"""
