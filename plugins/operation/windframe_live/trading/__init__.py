"""The trading day: positions, what updates saved, a portfolio's total, and why a forecast moved."""
