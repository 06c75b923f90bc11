"""The one reader of tables of numbers, and the one converter of units."""
