"""Measurement, and what else must stand above the codec."""
