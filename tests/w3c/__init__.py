"""The W3C suites, run from their manifests through the public API. pyoxigraph reads what they expect."""
