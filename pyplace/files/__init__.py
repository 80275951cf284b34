"""Reading and writing: scenario files, tables, tracks, maps, reports, links and examples."""
