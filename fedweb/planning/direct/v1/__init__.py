"""Rule version 1. Published results replay through it, so what it computes never changes.

It uses Python's floats under + − × ÷ and `sqrt` alone, in a fixed order, and `fsum`, which rounds only once.
The built-in `sum` of floats differs between Python's versions.
"""
