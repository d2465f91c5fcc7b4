"""Give each flight a period under an airport's capacity curve."""
