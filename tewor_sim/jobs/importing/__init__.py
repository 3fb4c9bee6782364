"""`tewor import`: from a register or a model to a scenario."""
