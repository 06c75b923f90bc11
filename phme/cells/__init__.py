"""What a cell holds, and how cells are stored, packed and copied. It knows no scheme."""
