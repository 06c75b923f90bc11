"""The experiments behind docs/validation.md and docs/choosing.md."""
