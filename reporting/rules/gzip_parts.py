"""One ordinary gzip file, from parts that were compressed apart, on any worker.

Whole gzip files may be put end to end, but some readers stop after the first. So a part is a run
of deflate blocks that leaves the stream open, followed by its own checksum and length.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from isal import isal_zlib

HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"  # RFC 1952: deflate, with no name and no time.
LAST_BLOCK = b"\x03\0"
TRAILER = struct.Struct("<II")
TEXTS_AT_ONCE = 100  # Few enough to stay in the processor's cache.


def compressed_part(texts: Iterable[str]) -> bytes:
    compressor = isal_zlib.compressobj(wbits=-15)
    blocks, checksum, length, remaining = [], 0, 0, iter(texts)
    while some := list(islice(remaining, TEXTS_AT_ONCE)):
        data = "".join(some).encode()
        checksum, length = isal_zlib.crc32(data, checksum), length + len(data)
        blocks.append(compressor.compress(data))
    blocks += compressor.flush(isal_zlib.Z_FULL_FLUSH), TRAILER.pack(checksum, length)
    return b"".join(blocks)


@contextmanager
def gzip_file(path: Path) -> Iterator[Callable[[bytes], None]]:
    """Yields a function that adds a part."""
    checksum = length = 0

    def add(part: bytes) -> None:
        nonlocal checksum, length
        own_checksum, own_length = TRAILER.unpack(part[-TRAILER.size :])
        checksum = isal_zlib.crc32_combine(checksum, own_checksum, own_length)
        length += own_length
        file.write(part[: -TRAILER.size])

    with path.open("wb") as file:
        file.write(HEADER)
        yield add
        file.write(LAST_BLOCK + TRAILER.pack(checksum, length % 2**32))
