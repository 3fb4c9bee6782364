"""Reading measurements as users have them. `docs/measurements.md` says what is accepted."""
