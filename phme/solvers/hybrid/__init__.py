"""The hybrid method: series of two orders, with dense and discrete cells where they do better."""
