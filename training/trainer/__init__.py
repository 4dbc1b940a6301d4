"""Fits a network to samples. It knows nothing of video; training/networks supplies that."""
