"""Classical and exact methods, to set the searches beside."""
