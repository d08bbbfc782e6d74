"""Runs tasks in processes of their own, and prints what they took."""
