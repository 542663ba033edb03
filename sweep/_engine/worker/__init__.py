"""The code that runs on workers."""
