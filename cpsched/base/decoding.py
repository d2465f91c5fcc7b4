"""Bytes to text, in whatever encoding a file was saved."""

import codecs
import re
from contextlib import suppress

from cpsched.base.errors import InputError
from cpsched.base.notes import warn
from cpsched.base.text import quoted

_MARKS = {  # UTF-32 first, as its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
# What every word looks like in the right code page. The strictest shape comes first.
_WORD_SHAPES = {
    "cp1251": r"[\u0400-\u042f]+|[\u0400-\u042f]?[\u0430-\u045f]+",
    "euc_kr": r"[\uac00-\ud7a3]+",
    "gb2312": r"[\u4e00-\u9fff]+",
    "cp932": r"[\u3040-\u30ff\u4e00-\u9fff]+",
}
_WHOLE_WORD_BEYOND_ASCII = re.compile(
    rb"[\x80-\xff]{4}|([\x81-\x9f][\x40-\xfc]){2}"
)  # or Shift JIS
_BINARY = "not a text file or an xlsx workbook"
_SAMPLE_BYTES = 2**16


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text by its byte-order mark, else `encoding`, else UTF-8, else a guess that is logged."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            raise InputError(f"byte {error.start}: not {known} text") from None
        text = _in_a_code_page(content, error.start)
    except (LookupError, ValueError):
        raise InputError(f"encoding: {quoted(known)} is not a text encoding") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # DOS ends a file with Ctrl-Z
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"line {line} has a zero byte: {_BINARY}")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    """ASCII in UTF-16 has a zero in every other byte."""
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) * 4 <= len(content[:400]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _in_a_code_page(content: bytes, first_odd_byte: int) -> str:
    if b"\x00" in content:
        raise InputError(_BINARY)
    line = content.count(b"\n", 0, first_odd_byte) + 1
    lenient = content.decode(errors="replace")
    beyond_ascii = len(lenient) - len(lenient.encode("ascii", "ignore"))
    if beyond_ascii >= 3 * lenient.count("\ufffd"):
        raise InputError(f"line {line}: a byte is not UTF-8, though the rest of the file is")
    for code_page in _likely_code_pages(content[content.rfind(b"\n", 0, first_odd_byte) + 1 :]):
        with suppress(UnicodeDecodeError):
            text = content.decode(code_page)
            word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, first_odd_byte - 20) :])
            warn(
                f"line {line} is not UTF-8; read as {code_page}, which gives "
                f"{quoted(word[0] if word else '')} (--encoding names another)"
            )
            return text
    raise InputError(f"line {line}: not UTF-8 or a usual code page: give --encoding")


def _likely_code_pages(content: bytes) -> list[str]:
    """A few accents among ASCII are too little for statistics, and most often Western."""
    lines = content[:_SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    if not _WHOLE_WORD_BEYOND_ASCII.search(sample):
        return [*_CODE_PAGES, "cp850"]
    for code_page, shape in _WORD_SHAPES.items():
        with suppress(UnicodeDecodeError):
            words = re.findall(r"[^\x00-\x7f]+", sample.decode(code_page))
            if all(re.fullmatch(shape, word) for word in words):
                return [code_page, *_CODE_PAGES]
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)] + _CODE_PAGES
