import bz2
import gzip
import lzma
import random

import pytest
import zstandard

from tripleprov.errors import ParseError
from tripleprov.formats import compression

PACK = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstandard.ZstdCompressor(write_checksum=True).compress,
}
TEXT = b"".join(b'<a:s> <a:p> "%d" .\n' % number for number in range(60))
each_kind = pytest.mark.parametrize("kind", PACK)


def unpack(kind, data, step=1 << 20):
    blocks = (data[at : at + step] for at in range(0, len(data), step))
    return b"".join(compression.decompress(kind, blocks, "crawl"))


@each_kind
@pytest.mark.parametrize("step", [1, 7, 1 << 20])
def test_every_member_is_read(kind, step):
    members = [b"", TEXT, b"", b"x", TEXT]
    data = b"".join(map(PACK[kind], members))
    assert compression.recognize(data[: compression.MAGIC_BYTES]) == kind
    assert unpack(kind, data, step) == b"".join(members)


@each_kind
def test_members_larger_than_the_buffers(kind):
    members = [random.Random(1).randbytes(200_000), bytes(1 << 20), bytes(3 << 20), b"end"]
    assert unpack(kind, b"".join(map(PACK[kind], members))) == b"".join(members)


@each_kind
def test_a_cut_at_any_byte_is_an_error(kind):
    member = PACK[kind](TEXT)
    for cut in range(1, len(member)):
        with pytest.raises(ParseError, match=f"crawl: .* cut short at byte {len(member) + cut}"):
            unpack(kind, member + member[:cut])


@each_kind
def test_damage_is_an_error(kind):
    data = bytearray(PACK[kind](TEXT))
    data[len(data) // 2] ^= 0x10
    with pytest.raises(ParseError, match=r"crawl: .* byte \d+"):
        unpack(kind, bytes(data))


@each_kind
def test_trailing_garbage_is_an_error(kind):
    member = PACK[kind](TEXT)
    with pytest.raises(ParseError, match=f"something else at byte {len(member)}"):
        unpack(kind, member + TEXT)


@pytest.mark.parametrize("kind", ["gz", "xz"])
def test_padding_is_no_garbage(kind):
    assert unpack(kind, (PACK[kind](TEXT) + bytes(512)) * 2) == TEXT * 2


def test_a_skippable_zstd_frame_may_come_first():
    data = b"\x50\x2a\x4d\x18\4\0\0\0skip" + PACK["zst"](TEXT)
    assert unpack(compression.recognize(data), data) == TEXT


@pytest.mark.parametrize("head", [b"", TEXT, b"BZh9:s a BZh9:T ."])
def test_text_is_not_taken_for_an_archive(head):
    assert compression.recognize(head) is None
