"""What users bring: text files, tables, networks and lists of degrees. Nothing here knows about spins."""
