"""Oxy-val: the steady oxygen of many well-mixed waters, for screening.

The Oxy-val report is "De ecologische sleutelfactor organische belasting". Section and table
numbers are those of its appendix II.
"""
