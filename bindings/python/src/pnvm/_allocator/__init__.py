"""Takes and frees cells and chains, within a transaction.

`blocks` supplies whole blocks and grows the file. `pools` divides blocks into cells, and
`pool_lists` links the pools that have room. `allocator` chooses between a cell and a chain.
All of it changes only the overlay, so the bookkeeping commits or is undone with the data.
"""
