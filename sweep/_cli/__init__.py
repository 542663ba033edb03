"""The `sweep` command. It only parses and prints."""
