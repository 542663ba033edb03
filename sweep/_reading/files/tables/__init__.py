"""Text with no mark of its format: rows of fields, whose meaning has to be worked out."""
