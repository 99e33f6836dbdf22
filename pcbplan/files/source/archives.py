"""Zip files, be they workbooks or archives, unpacked within the limits."""

from __future__ import annotations

import io
import zipfile

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_MEMBERS, MAX_UNPACKED_BYTES

ZIP_START = b"PK\x03\x04"


class Allowance:
    """The bytes that may still be unpacked. Workbooks in an archive share the archive's."""

    def __init__(self) -> None:
        self._left = MAX_UNPACKED_BYTES

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")


def member_names(data: bytes) -> list[str]:
    with _opened(data) as archive:
        return archive.namelist()


def unpacked(data: bytes, allowance: Allowance) -> list[tuple[str, bytes]]:
    with _opened(data) as archive:
        members = [member for member in archive.infolist() if not member.filename.endswith("/")]
        if len(members) > MAX_MEMBERS:
            raise InputError(f"holds more than the limit of {MAX_MEMBERS:,} files")
        # zipfile never gives more than a member's declared size.
        allowance.spend(sum(member.file_size for member in members))
        return [(member.filename, _content(archive, member)) for member in members]


def _opened(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except Exception as error:
        raise _damaged(error) from None


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & 1:
        raise InputError("is locked with a password; unpack it first")
    # The other methods unpack a whole block at once, however large it turns out.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("is compressed in an unusual way; unpack it first")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except Exception as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    """Damage surfaces as almost any error of zipfile, zlib or struct."""
    return InputError(f"is a damaged workbook or zip archive ({type(error).__name__})")
