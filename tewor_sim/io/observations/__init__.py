"""Measurements as users have them, and the score of a measured series."""
