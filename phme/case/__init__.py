"""The case: its schema, its file, and the problem in scaled units that it describes."""
