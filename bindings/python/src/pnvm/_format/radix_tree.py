"""The radix tree, which maps an index to a leaf block."""

from ..errors import DamageError
from .allocations import Allocation, ClassId, owned_allocation
from .memory import Memory
from .units import block_at, start_of, uint

_FANOUT = 60
_MAX_HEIGHT = 8


def radix_tree_leaf(
    memory: Memory, tree: bytes, index: int, class_id: ClassId
) -> Allocation | None:
    """Finds a leaf. `tree` is the 5 bytes that give the radix tree's root and height."""
    block, height = block_at(tree, 0), uint(tree, 4, 1)
    if height > _MAX_HEIGHT:
        raise DamageError(f"the tree at block {block} is {height} levels high")
    span: int = _FANOUT**height
    if index >= span:
        return None
    while block and span > 1:
        span //= _FANOUT
        child, index = divmod(index, span)
        node = owned_allocation(memory, start_of(block), ClassId.TREE_NODE)
        block = block_at(node.payload, 4 * child)
    return owned_allocation(memory, start_of(block), class_id) if block else None
