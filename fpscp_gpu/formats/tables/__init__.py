"""What planners bring and take away: tables of stops, road matrices and itineraries."""
