"""Maps, tables and grids as the buildings, the walls and the terrain of [obstacles]."""

OBSTACLE_KEYS = ("terrain", "buildings", "walls")
