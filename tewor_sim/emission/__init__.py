"""What a discharge brings, worked out before any water is modelled."""
