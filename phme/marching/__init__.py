"""The time loop, with its domain, running totals, schedule and output."""
