"""Reading series of rain. `docs/rain.md` says what is accepted."""
