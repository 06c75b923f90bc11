"""`cfl: auto`: steps that carry particles over many cells. docs/long-steps.md has the method."""
