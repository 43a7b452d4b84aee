"""Importing this spares the collector all that exists so far, and a forked process the copying of it."""

import gc

gc.freeze()
