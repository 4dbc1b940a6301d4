"""Fits a network to samples. It knows nothing of video; evaluation/training supplies that."""
