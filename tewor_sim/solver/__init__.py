"""The numerical solver: arrays in, arrays out. Times are in seconds, flows in m³/s.

Cells are the segments of the reaches and the nodes between them. `docs/numerics.md` derives
the method.
"""
