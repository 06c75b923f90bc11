"""What a run tells: its log, its summary and its engineering results, from plain data."""
