"""Time to solution: when each run succeeded, and how that time grows with n."""
