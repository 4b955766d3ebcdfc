"""Plays the same random histories to NFD and to ndnd, and compares what they do. See `docs/testing.md`."""
