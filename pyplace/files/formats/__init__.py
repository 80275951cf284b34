"""One reader for each file format. Each gives plain tables or features, and knows no scenario."""
