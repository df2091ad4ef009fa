"""One module per group of commands. Each parses, calls one thing below, and prints."""
