"""What the runway and the departure searches share: both put a long line of flights in order."""
