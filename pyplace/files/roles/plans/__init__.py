"""Floor plans: a CAD drawing or a robot's map, as walls, racks, rooms and stations."""
