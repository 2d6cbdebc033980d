"""Helpers that know nothing about spins: errors, exact numbers, text, files, progress and the machine."""
