"""The formats that only weather comes in. Each is turned into rows like those of a CSV."""
