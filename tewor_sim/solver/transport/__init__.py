"""Transport and reactions of the substances, on any graph."""
