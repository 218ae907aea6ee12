"""What a kind of problem must supply, and how the layers above find the kind of a problem."""
