"""Programs as solvers: declared in a job, found and hashed, and run within limits."""
