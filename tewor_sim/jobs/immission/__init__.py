"""The mixing-zone test (immissietoets) for a continuous discharge.

"The report" is Deltares' Emissie-Immissietoets voor oppervlaktewateren, version 3.01 of 2012.
"""
