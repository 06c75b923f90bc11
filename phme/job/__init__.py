"""What starts a run: the case is checked, the folder claimed, and a solver set going."""
