"""Split each period's airport capacity between arrivals and departures."""
