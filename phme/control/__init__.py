"""Around the time loop: start-up, the schedule, signals, the log and the summary."""
