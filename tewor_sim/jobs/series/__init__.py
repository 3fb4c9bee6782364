"""Years of rain in one unbroken run. `docs/series.md` gives the method."""
