"""Writes the write-ahead log, and applies it to the heap.

`writer` commits, checkpoints and recovers, and `durability` chooses how it flushes. The encoding
and replay of records are in `_format.wal`, because readers need them too.
"""
