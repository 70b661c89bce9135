"""Files to quads and back, and query results as text."""
