"""What the operating system and the processor provide.

`file` maps and syncs the heap's file, and `names` syncs the folders that lead to it. `locks` has
the file locks, and `atomics` has atomic operations and futexes on the mapping. `page_cache` tells
whether this process sees the same page cache as an earlier writer did.
"""
