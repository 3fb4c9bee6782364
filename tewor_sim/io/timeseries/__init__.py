"""The one reader of time series. `docs/time-series.md` says what it accepts."""
