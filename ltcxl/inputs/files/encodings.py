"""From a text file's bytes to its text, in whichever usual encoding it was saved."""

import codecs
import contextlib
import re
import unicodedata

from ltcxl.errors import InputError
from ltcxl.lexicon.matching import words

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In order of preference, where the text reads equally well in several.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "iso8859-2", "cp1253", "cp1257", "cp1254"),
    *("mac-roman", "cp850", "cp852", "koi8-r"),
)
_EAST_ASIAN = ("cp932", "cp949", "gb18030", "cp950", "euc_jp")
_SAMPLE = 1 << 18


def decode(content: bytes, name: str, known_words: frozenset[str] = frozenset()) -> tuple[str, str]:
    """The text and its encoding.

    A file does not say which code page it is in. The one that spells the most `known_words` (in
    lower case, without accents) is taken, and otherwise the one that spells the likeliest words.
    """
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    opening = content[:4096]
    if marked is None and opening.count(0) > len(opening) // 4:
        marked = "utf-16-le" if opening[1::2].count(0) > opening[::2].count(0) else "utf-16-be"
    try:
        text, encoding = content.decode(marked or "utf-8"), marked or "utf-8"
    except UnicodeDecodeError as error:
        if marked or _is_mostly_utf8(content):
            raise InputError(
                f"{name}: the file is {'marked as ' + marked if marked else 'UTF-8'} but is "
                f"damaged at byte {error.start:,}. Save it again, as UTF-8."
            ) from None
        encoding = _code_page(content, known_words)
        text = content.decode(encoding, errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or text.startswith("%PDF"):
        raise InputError(f"{name}: it is not a text file or a workbook. Save it as CSV or .xlsx.")
    return text, encoding.removesuffix("-sig")


def _is_mostly_utf8(content: bytes) -> bool:
    """Read in a code page because of a stray byte, its every accented name would be garbled."""
    text = content.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - stray >= 4 * stray


def _code_page(content: bytes, known_words: frozenset[str]) -> str:
    # Only the stretches with bytes outside ASCII tell one code page from another.
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 100, 0) if first else 0
    pieces = re.split(rb"[\x00-\x3f]+", content[start : start + _SAMPLE])
    sample = [piece for piece in dict.fromkeys(pieces) if not piece.isascii()][:500]
    scores = {
        encoding: sum(_score(piece[:100], encoding, known_words) for piece in sample)
        for encoding in _CODE_PAGES
    }
    european = max(scores, key=scores.__getitem__)
    return _east_asian(b" ".join(sample), european, known_words) or european


def _east_asian(sample: bytes, european: str, known_words: frozenset[str]) -> str | None:
    """Known words decide where they can, since a table has too little text for statistics."""
    counts = {}
    for encoding in (european, *_EAST_ASIAN):
        with contextlib.suppress(UnicodeDecodeError):
            found = words(sample.decode(encoding))
            counts[encoding] = sum(word in known_words for word in found)
    best = [encoding for encoding, count in counts.items() if count == max(counts.values())]
    if european not in best and len(best) == 1:
        return best[0]
    # Accents stand singly among plain letters, where East Asian characters come in runs.
    in_runs = sum(map(len, re.findall(rb"(?:[\x81-\xfe][\x40-\xfe]){2,}", sample)))
    is_known = european in best and counts[european] > 0
    if is_known or not set(best) - {european} or in_runs < len(sample) / 3:
        return None
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best, preemptive_behaviour=False).best()
    return match.encoding if match and match.encoding in _EAST_ASIAN else None


def _score(piece: bytes, encoding: str, known_words: frozenset[str]) -> int:
    text = piece.decode(encoding, errors="replace")
    score = 5 * sum(word in known_words for word in words(text))
    score -= 5 * sum(
        unicodedata.category(each) in ("Cc", "Co") or each == "\ufffd" for each in text
    )
    # Signs inside a word, capitals after small letters, mixed alphabets and runs of accents.
    score -= 2 * len(
        re.findall(r"[^\W\d_][^\x00-\x7f\w\s’–—‰]+[^\W\d_]|[^\W\d_][¹²³¼½¾][^\W\d_]", text)
    )
    for word in re.findall(r"[^\W\d_]{2,}", text):
        foreign = [each for each in word if not each.isascii()]
        latin = sum(unicodedata.name(each, "").startswith("LATIN") for each in foreign)
        score -= not (word.isupper() or word[1:] == word[1:].lower())
        score -= 2 * (latin < len(foreign) < len(word))
        score -= 2 * (latin == len(word) > 2)
    return score
