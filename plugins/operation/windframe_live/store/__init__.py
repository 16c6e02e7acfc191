"""What a live folder remembers, in SQLite or PostgreSQL."""
