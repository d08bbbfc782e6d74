"""The one kriging system, and the parts that make a method of it."""
