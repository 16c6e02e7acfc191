from open_meteo import service  # noqa: F401
