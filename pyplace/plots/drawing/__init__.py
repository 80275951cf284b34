"""Plans to scale, as SVG in millimetres: the installer's drawing, and the report's map."""
