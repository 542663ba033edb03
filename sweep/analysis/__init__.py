"""Statistics and fits over the runs of a store. Each function takes a Dataset and returns one.

They read chunk by chunk, and accept a partial store or any selection of one. Pending and failed
runs are left out and counted. Timed-out runs stay in, counted too, as lower bounds on the size.
"""

from sweep.analysis._summary import summary

__all__ = ["summary"]
