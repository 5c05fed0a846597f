"""Decodes and encodes the bytes of a heap.

`superblock`, `checkpoint` and `wal` cover the start of the file. `memory` presents the blocks that
follow, `allocations` finds the cells and chains in them, and `radix_tree` indexes blocks. The other
modules each read one structure. Any byte may be torn or damaged, so every walk has a bound.
"""
