"""The paper's three figures for one column of a two-column page, drawn with Matplotlib."""
