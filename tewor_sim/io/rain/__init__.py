"""Reading series of rain, and daily weather. `docs/rain.md` says what is accepted."""
