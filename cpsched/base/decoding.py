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
_WIDER = {"gb2312": "gb18030", "euc_kr": "cp949"}  # for rarer characters further down
# What every word looks like in the right code page. The strictest shape comes first.
_WIDE_MARKS = r"\u3000-\u303f\uff01-\uff5e\u2014\u2018-\u2026\xb7"
_WORD_SHAPES = {
    "cp1251": r"[\u0400-\u042f]+|[\u0400-\u042f]?[\u0430-\u045f]+",
    "koi8_r": r"[\u0400-\u042f][\u0430-\u045f]+",
    "euc_kr": rf"[\uac00-\ud7a3{_WIDE_MARKS}]+",
    "gb2312": rf"[\u4e00-\u9fff{_WIDE_MARKS}]+",
    "cp932": rf"[\u3040-\u30ff\u4e00-\u9fff{_WIDE_MARKS}]+",
    "euc_jp": rf"[\u3040-\u30ff\u4e00-\u9fff{_WIDE_MARKS}]+",
    "cp950": rf"[\u4e00-\u9fff{_WIDE_MARKS}]+",
}
# Korean and Chinese share their bytes. Korean is mostly made of these syllables, but Chinese that
# is read as Korean falls on any of 2,350.
_USUAL_HANGUL = frozenset(
    "가각간감갑강같개객거건걸검것게겠격견결경계고곡공과관광괴교구국군권귀규그근글금급기긴길김나난날"
    "남내너네녀년노농높뉴는늘능늦니님다단달담당대더덜데델도독동됐되된될됨두드든들등디따때또라란람랑"
    "래략량러런럽레려력련렬령례로록론롬료루류륙률르른를름리린릴림립마만많말망매먼메면명모목몽무문물"
    "뮌미민및바박반받발밤방배백버번범법베변별병보복본봉부북분불브블비빈사산삼상새색생샤서석선설성세"
    "센션소속손송수순술쉬스습승시식신실심십싱아악안않알암압앙애액야약양어언얼엄업없었에엔여역연열염"
    "영예오온올와완왕외요욕용우운울움웅워원월웨위유육율으은을음응의이익인일임입있자작잔잘장재저적전"
    "절점접정제져조족존종좌주죽준중즈즉증지직진질집징차착찰참창채책처천철첫청체초총최추축출충취츠측"
    "치친침칭카칸캐커케코콕콩쿄쿠크큰클키타탄탑태택터턴테텔토톤통투트특티파판팔패퍼페편평폐포폭폴표"
    "푸풍프플피필하학한할함합항해핵했행향허험헬혁현협형혜호혹혼홍화확환활황회획효후훈휴흐흑흥희히힘"
)
# The first bytes of the characters that each standard lists as the common ones.
_COMMON_LEADS = {
    "gb2312": range(0xB0, 0xD8),
    "cp932": range(0x81, 0x99),
    "euc_jp": range(0xA1, 0xD0),
    "cp950": range(0xA4, 0xC7),
}
# Shift JIS and Big5 also have pairs whose second byte is ASCII.
_WHOLE_WORD_BEYOND_ASCII = re.compile(rb"[\x80-\xff]{4}|([\x81-\xc2][\x40-\xfe]){2}")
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


def _is_usual(words: list[str], code_page: str) -> bool:
    """Whether most characters are the common ones of the code page's language."""
    letters = [char for word in words for char in word if char.isalpha()]
    if code_page == "euc_kr":
        usual = sum(char in _USUAL_HANGUL for char in letters)
    elif code_page in _COMMON_LEADS:
        usual = sum(char.encode(code_page)[0] in _COMMON_LEADS[code_page] for char in letters)
    else:
        return True
    return usual >= 0.75 * len(letters)


def _likely_code_pages(content: bytes) -> list[str]:
    """A few accents among ASCII are too little for statistics, and most often Western."""
    lines = content[:_SAMPLE_BYTES].splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())
    if not _WHOLE_WORD_BEYOND_ASCII.search(sample):
        return [*_CODE_PAGES, "cp850"]
    fitting = []
    for code_page, shape in _WORD_SHAPES.items():
        with suppress(UnicodeDecodeError):
            words = re.findall(r"[^\x00-\x7f]+", sample.decode(code_page))
            if all(re.fullmatch(shape, word) for word in words):
                fitting.append((not _is_usual(words, code_page), code_page))
    if fitting:
        _, best = min(fitting, key=lambda each: each[0])
        return [best, _WIDER.get(best, best), *_CODE_PAGES]
    from charset_normalizer import from_bytes

    return [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)] + _CODE_PAGES
