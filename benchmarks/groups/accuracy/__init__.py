"""How well the automatic fit predicts."""
