"""The SPARQL endpoint, the routes of the other languages, and the workbench. It needs the extra `server`."""
