"""What every problem shares. Nothing here knows a problem."""
