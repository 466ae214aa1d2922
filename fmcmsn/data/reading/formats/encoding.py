"""Turn text in any encoding into UTF-8 with plain line ends."""

from __future__ import annotations

import codecs
import re
from itertools import islice

import charset_normalizer

from fmcmsn.data.limits import Refusal
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.wording import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE, _BLOCK = 2**16, 2**24
_NOT_TEXT = (
    "It is neither text nor a format that can be read (Excel, SPSS, Stata, SAS, Parquet). "
    "It may be damaged or encrypted. Export it again, as CSV if you can."
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read a byte that does not fit as Windows would."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("fmcmsn.western", _as_western)


def to_utf8(content: bytes, encoding: str | None, raw: RawTable) -> bytes:
    """Return the text as UTF-8, and note in `raw` what its encoding was taken to be."""
    encoding = encoding or _wide_encoding(content)
    if encoding:
        text = _recoded(content, encoding, "strict")
        raw.settings["encoding"] = encoding
    else:
        _check_is_text(content)
        text = _recoded_by_guess(content, raw)
    _check_is_text(text)
    text = text.removeprefix(codecs.BOM_UTF8).replace(b"\x00", b"").removesuffix(b"\x1a")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _check_is_text(content: bytes) -> None:
    sample = content[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > 0.02 * len(sample) or sample.count(0) > len(sample) / 2:
        raise Refusal(_NOT_TEXT)


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by every other byte's being zero."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _recoded(content: bytes, encoding: str, errors: str) -> bytes:
    check_encoding(encoding)
    try:
        blocks = (content[start : start + _BLOCK] for start in range(0, len(content), _BLOCK))
        return b"".join(text.encode() for text in codecs.iterdecode(blocks, encoding, errors))
    except UnicodeError as error:
        raise Refusal(
            f"It is not valid {encoding} text: it is damaged, cut off or in another encoding. "
            "Set the encoding, or save the file again as UTF-8."
        ) from error


def _recoded_by_guess(content: bytes, raw: RawTable) -> bytes:
    raw.settings["encoding"] = "utf-8"
    if content.isascii():
        return content
    try:
        return _recoded(content, "utf-8", "strict")
    except Refusal:
        words = foreign_words(content)
    encoding = likely_encoding(words)
    try:
        text = _recoded(content, encoding, "strict")
        raw.settings["encoding"] = encoding
    except Refusal:
        text = _recoded(content, encoding, "fmcmsn.western")
        raw.settings["encoding"] = None  # no one encoding would read it again
    raw.warn("encoding", encoding_assumed(encoding, words[0]))
    return text


def encoding_assumed(encoding: str, word: bytes) -> str:
    """Say what a file that is not valid UTF-8 was read as, with one of its words to judge by."""
    taken = "a mixture of UTF-8 and cp1252" if encoding == "utf-8" else encoding
    return (
        f"The file does not state its encoding, and was read as {taken}. If "
        f"{quoted(word.decode(encoding, 'fmcmsn.western'))} looks wrong, set the encoding. "
        "Numbers are not affected."
    )


def foreign_words(content: bytes) -> list[bytes]:
    """Return a sample of the words that are not plain ASCII."""
    return [match[0] for match in islice(_FOREIGN_WORD.finditer(content), 2000)]


def check_encoding(encoding: str) -> None:
    """Raise a ValueError unless this names a text encoding."""
    try:
        b"a".decode(encoding, "ignore")  # refuses codecs that are not for text, such as "zip"
    except (LookupError, ValueError):
        raise Refusal(
            f"{quoted(encoding)} is not a known encoding. Try utf-8, utf-16 or cp1252."
        ) from None


def likely_encoding(words: list[bytes]) -> str:
    """Guess the code page of some text that is not UTF-8."""
    sample = b" ".join(words)
    n_foreign = sum(byte >= 128 for byte in sample)
    if sum(map(len, _UTF8_LETTER.findall(sample))) >= 0.6 * n_foreign:
        return "utf-8"
    # Accents are scattered among plain letters, whereas other scripts fill whole words.
    if n_foreign < 0.55 * sum(map(len, words)) or n_foreign < 3 * len(words):
        return "cp1252"
    if min(byte for byte in sample if byte >= 128) >= 0xC0:  # where Cyrillic has its letters
        return "cp1251"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"
