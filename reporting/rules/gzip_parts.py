"""One ordinary gzip file, from parts that were compressed apart, on any worker.

A part is a run of deflate blocks that leaves the stream open, followed by its own checksum and
length. Neither simpler way will do. Whole gzip files may be put end to end, but Java 17, reading
from a pipe, can stop after the first with no error. Compressing the parts again as one stream adds
about 7% to reporting, none of which workers can share.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import islice

from isal import isal_zlib

HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # RFC 1952: deflate, with no name and no time.
LAST_BLOCK = b"\x03\0"
TRAILER = struct.Struct("<II")
TEXTS_AT_ONCE = 100  # Few enough to stay in the processor's cache.


def compressed_part(texts: Iterable[str]) -> bytes:
    """Compress texts, as UTF-8, into a part that `gzip_file` can join to others."""
    compressor = isal_zlib.compressobj(wbits=-15)
    blocks, checksum, length, remaining = [], 0, 0, iter(texts)
    while some := list(islice(remaining, TEXTS_AT_ONCE)):
        data = "".join(some).encode()
        checksum, length = isal_zlib.crc32(data, checksum), length + len(data)
        blocks.append(compressor.compress(data))
    blocks += compressor.flush(isal_zlib.Z_FULL_FLUSH), TRAILER.pack(checksum, length)
    return b"".join(blocks)


def gzip_file(parts: Iterable[bytes]) -> Iterator[bytes]:
    """Yield the bytes of one gzip file that holds the text of the parts, in their order."""
    yield HEADER
    checksum = length = 0
    for part in parts:
        own_checksum, own_length = TRAILER.unpack(part[-TRAILER.size :])
        checksum = isal_zlib.crc32_combine(checksum, own_checksum, own_length)
        length += own_length
        yield part[: -TRAILER.size]
    yield LAST_BLOCK + TRAILER.pack(checksum, length % 2**32)
