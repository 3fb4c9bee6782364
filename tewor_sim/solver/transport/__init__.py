"""Advection, dispersion and reaction on any graph: finite volumes in space, IMEX in time.

Read `time_loop` and then `step`; `steady` solves the same equations by Newton's method.
"""
