"""The geokrige command."""
