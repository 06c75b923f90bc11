"""`hybrid` and `dvm` for mixtures. docs/mixtures.md has the method."""
