"""A comparison for people and for machines."""
