"""Runs reads and transactions on an open heap.

Views call the `Engine`, which serializes this process's threads. It owns a `HeapFile` and, if the
heap is writable, a `Writer`. A transaction holds the write lock and collects its writes in a
private overlay, which the `Writer` commits through the write-ahead log.
"""
