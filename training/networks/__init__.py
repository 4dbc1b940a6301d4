"""Trains a decoder revision's networks on scenes that the codec itself has coded."""
