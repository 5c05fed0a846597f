"""Makes room for a value that is wider than its packed slot.

`writes` stores a value, and turns to the others if it does not fit. `records` gives an object a
wider body, and `arrays` gives an array slots of 16 bytes. An object's address and id stay.
"""
