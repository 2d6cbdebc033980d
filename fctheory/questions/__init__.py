"""One entry point for each question. Each checks its arguments, picks a method and returns a result."""
