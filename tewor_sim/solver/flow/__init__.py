"""Unsteady flow on any network, on the cells and links of the transport.

Cells hold the levels and links the flows. Like `solver`, it knows arrays alone.
"""
