"""What does a shock do? Shocked and unshocked runs on the same draws, design by design."""
