"""Options to samples to a fitted model to tiles to outputs: every decision that the three doors share."""
