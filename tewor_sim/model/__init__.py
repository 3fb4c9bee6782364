"""From a scenario's tables to the solver's arrays, and through a run."""
