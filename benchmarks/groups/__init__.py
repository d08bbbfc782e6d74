"""The jobs: what to run, what the answers must be, and the targets."""
