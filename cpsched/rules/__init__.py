"""What problems share: separation, curves, periods, position shifts and the airspace graph."""
