"""Small exports for the file reader's tests."""

HOURS = [f"2024-03-01 {hour:02}:00" for hour in range(12)]


def rows(*cells, header="time,power (kW)", times=HOURS):
    """A table whose cells repeat to fill the times."""
    separator = ";" if ";" in header else ","
    return [header, *(f"{t}{separator}{cells[i % len(cells)]}" for i, t in enumerate(times))]
