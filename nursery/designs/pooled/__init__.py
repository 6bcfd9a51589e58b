"""Pooled designs: one fund, fixed contributions, and a yearly rule that adjusts every benefit."""
