"""From runs to verdicts: leaderboards, significance, claims, and forecasts made elsewhere."""
