"""Ground and air holding across airports and sectors."""
