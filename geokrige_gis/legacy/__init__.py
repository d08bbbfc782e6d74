"""The arithmetic that models saved by releases 0.1.0 and 0.2.0 need.

Its numbers at points and cells are frozen, which the stored fixtures hold. Only the loaders import it.
"""
