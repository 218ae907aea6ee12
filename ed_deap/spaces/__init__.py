"""Each kind of problem as a space to search, with its repair, its cost kernel and its descent."""
