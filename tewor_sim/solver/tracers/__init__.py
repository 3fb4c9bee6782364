"""What the water carries beside TEWOR's substances: further substances, and its origins.

Arrays in, arrays out. A run without them never calls these kernels.
"""
