"""The Python objects that stand for a heap's objects.

Each view has a `Handle` (`handle`), which holds the object's address and id and looks the object
up again on each access. `kinds` chooses the class of view from `objects`, `arrays`, `keyed` and
`sorted`. `plain` copies views into Python's own containers.
"""
