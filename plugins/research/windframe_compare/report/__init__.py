"""report.html: one file that tells a run's or a sweep's result, and works offline."""
