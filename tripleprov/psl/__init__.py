"""The provenance specification logic PSL^M of Klarman, Schlobach and Serafini."""
