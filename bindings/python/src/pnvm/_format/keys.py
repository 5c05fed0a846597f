"""How keys are hashed and ordered."""

import math

from .hashing import HashKey, half_sip_hash
from .slots import F64, Slot, Tag, decode

EncodedValue = tuple[int, bytes]
# Python orders these as a heap orders its keys: by type, then by bytes, and then by a number.
Rank = tuple[int, bytes, float]

_ONE_NAN = (0x7FF8000000000000).to_bytes(8, "little")
_NUMBER, _NAN, _BIGINT, _DATE, _INVALID_DATE, _STRING, _BINARY = range(Tag.NUMBER, Tag.NUMBER + 7)


def encoded_value_of(key: Slot) -> EncodedValue:
    """The canonical tag and bytes of a key. Keys are equal exactly if these are."""
    if key.tag not in (Tag.NUMBER, Tag.DATE):
        return key.tag, key.data
    (number,) = F64.unpack(key.data)
    return key.tag, _ONE_NAN if math.isnan(number) else F64.pack(number or 0.0)


def hash_of(hash_key: HashKey, encoded: EncodedValue) -> int:
    tag, data = encoded
    prefix = ((tag | len(data) << 8) % 2**32).to_bytes(4, "little")
    return half_sip_hash(hash_key, prefix + data + bytes(-len(data) % 4))


def rank_of(key: Slot) -> Rank:
    if key.tag in (Tag.NUMBER, Tag.DATE):
        (number,) = F64.unpack(key.data)
        usual, last = (_NUMBER, _NAN) if key.tag == Tag.NUMBER else (_DATE, _INVALID_DATE)
        return (last, b"", 0) if math.isnan(number) else (usual, b"", number)
    value = decode(key)
    if isinstance(value, str):
        # Big-endian bytes compare as code units do; Python's own order is by code point.
        return _STRING, value.encode("utf-16-be", "surrogatepass"), 0
    if isinstance(value, bytes):
        return _BINARY, key.data, key.tag
    if isinstance(value, int) and key.tag >= Tag.BIGINT:
        return _BIGINT, b"", value
    return key.tag, b"", 0
