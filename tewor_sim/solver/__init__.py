"""The numerical solver: arrays in, arrays out. Times are in seconds, flows in m³/s.

It uses finite volumes, whose cells are the segments of the reaches and the nodes between them.
`docs/numerics.md` describes the method.
"""
