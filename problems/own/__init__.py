"""Problems that hold a user's own code: an extended dispatch problem, and any model with bounds and a cost."""
