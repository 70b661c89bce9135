"""ProvQL: questions about how records were derived."""
