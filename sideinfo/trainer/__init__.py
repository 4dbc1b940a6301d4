"""Trains the noise model and the enhancer. scripts/train runs it."""
