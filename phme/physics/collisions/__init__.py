"""The collision models, each in a file that bears its name, and what they share."""
