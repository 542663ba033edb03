"""From a store to figures, tables and one HTML page."""
