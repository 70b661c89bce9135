"""Query execution: operators and expressions."""
