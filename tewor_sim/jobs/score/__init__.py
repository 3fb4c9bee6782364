"""The TEWOR score of measured oxygen."""
