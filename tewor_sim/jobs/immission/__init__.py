"""The mixing-zone test (immissietoets) for a continuous discharge.

It follows Deltares' "Emissie-Immissietoets voor oppervlaktewateren", version 3.01 of 2012, here
"the Immissietoets report". Section and decision numbers are that report's.
"""
