"""`method: steady`: Newton's method on the moments that the collision target needs."""
