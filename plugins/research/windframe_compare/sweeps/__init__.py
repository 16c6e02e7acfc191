"""Hydra's own command line: sweeps, `--cfg`, `--info` and shell completion."""
