"""One storm, the design storms side by side, the steady state, and the check of a scenario."""
