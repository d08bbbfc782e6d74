"""The arithmetic that models saved by releases 0.1.0 and 0.2.0 need. Its numbers are frozen, and only the loaders import it."""
