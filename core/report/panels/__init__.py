"""The parts of a picture. Each module draws on one pair of axes."""
