"""Oxy-val: the steady oxygen of many well-mixed waters, for screening."""
