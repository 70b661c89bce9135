"""LMDB, segments, the dictionary and snapshots. docs/format.md has the layout."""
