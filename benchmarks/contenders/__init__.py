"""The tasks, in a file per library, so that a process imports only the library that it measures."""
