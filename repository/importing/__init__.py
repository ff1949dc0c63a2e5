"""Loads input files: an upsert, all or nothing."""
