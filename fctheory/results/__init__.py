"""The result of a question: its type, its storage, its tables and its plots."""
