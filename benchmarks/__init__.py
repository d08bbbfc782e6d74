"""Speed, memory and accuracy beside krigekit, PyKrige and gstat. `benchmarks/run` is the one command; it needs Linux.

A job is a function that takes the `Settings` and returns a `Table`. To add one, write it in `groups/` and list it in
`GROUPS` in `__main__.py`. What a library does for a job is a task: a function in its file in `contenders/`.
"""
