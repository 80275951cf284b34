"""The global search, and the site's rules as every method needs them."""
