"""Many designs: sweeps, the optimiser, and the evaluator that both use."""
