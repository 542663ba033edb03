"""A polite crawler, for which pages are vertices and links are edges."""
