"""Symbolic identities."""
