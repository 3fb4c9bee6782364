"""The design storms side by side."""
