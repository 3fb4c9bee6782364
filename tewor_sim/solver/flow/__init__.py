"""Unsteady flow on any network: the Saint-Venant equations by implicit finite volumes.

The grid is staggered, and is that of the transport: cells hold the levels, and links the flows.
`saint_venant` and `structures` linearise each link's flow in its two levels, and `levels` finds
the levels with the elimination of `continuity`. `controls` moves crests and gates within that
iteration. `pumps` switches the pumps, `stirring` hands the water to the transport, and `time_loop`
takes the steps. Arrays go in, and arrays come out.
"""
