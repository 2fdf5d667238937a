"""Where recordings come from, and one reader for each format."""
