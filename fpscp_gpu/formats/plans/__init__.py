"""Plans as planners get and edit them: itineraries, the page, and sheets that come back."""
