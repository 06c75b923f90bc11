"""The time loop, with its domain, ledger, schedule and output."""
