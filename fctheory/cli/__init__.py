"""The command line: flags in, reports out."""
