"""The hyperbolic moment equations, at one order (`hme`) or at two (`hybrid`)."""
