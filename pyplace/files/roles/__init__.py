"""What a file is for: turns tables and features into a track, stations, zones or obstacles."""
