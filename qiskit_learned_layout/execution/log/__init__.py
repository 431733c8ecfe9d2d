"""The run log: its file, its records, and what they say was planned, sent and measured."""
