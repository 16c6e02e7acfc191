"""What physics says of a farm before any reading does, and above any wind that it has seen."""
