"""Job files, read and checked into requests for runs."""
