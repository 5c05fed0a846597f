"""How the runtimes that have a heap open coordinate, through its control region (`control`).

Readers take no lock, and validate each read against the seqlock (`seqlock`). Each writer holds a
writer slot, and takes the write lock (`write_lock`, `lock_queue`) for each transaction. Writers
also tell a collector which objects they hold, in the root handshake (`root_handshake`).
"""
