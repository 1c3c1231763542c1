"""Guessing the encoding of a text file that does not mark it.

Tables are short, so the common code pages are judged by how their words are spelled before a library is
asked.
"""

import re
import unicodedata

from ..errors import InputError
from ..messages import Argument, Message
from .advice import ways_out

_SAMPLE_BYTES = 2**16
_OTHER_PAGES = [
    "cp1250",
    "cp1251",
    "cp1252",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp850",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]
# The letters of each alphabet, the commonest first.
_RUSSIAN, _GREEK = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїєґ", "αοιετνσηρπκμλυςγωδθχφβξζψ"
_ALPHABETS = {"cp1251": _RUSSIAN, "cp1253": _GREEK, "koi8-r": _RUSSIAN, "cp866": _RUSSIAN}
_WORST_MEAN_RANK = 0.45
_SYMBOLS = "°µ±×÷¼½¾²³¹–—‘’‚“”„€£¥§·«»…‰®©™ºª¿¡•´¢\u00a0"  # noqa: RUF001
_ACCENTED = "À-ÖØ-öø-ÿŠšŽžŒœ"
_UNLIKE_WESTERN = re.compile(
    rf"[^\x00-\x7f{_ACCENTED}{_SYMBOLS}]|[{_ACCENTED}]{{3}}|\b[{_ACCENTED}]{{2}}\b|[a-zß-öø-ÿ][À-ÖØ-Þ]"
    rf"|[A-Za-z{_ACCENTED}][¼½¾²³¹£¥§©®±¿¡¢‚„…‰™•][A-Za-z{_ACCENTED}]|[{_ACCENTED}][°±¼½¾§¥£¿¡]|[°±¼½¾§¥£][{_ACCENTED}]"  # noqa: RUF001
)
# Two bytes of a code page are often valid UTF-8 by chance, but seldom spell what people write.
_USUAL = (
    r"\xa0-\u017f\u01a0\u01a1\u01af\u01b0\u0218-\u021b\u0300-\u030c"  # Latin
    r"\u0394\u03a9\u03bc"  # Greek in units
    r"\u0900-\ud7ff\ufe00-\U0002ffff"  # Three bytes or more, which chance seldom gives
)
_BELIEVABLE = re.compile(
    rf"[A-Za-z]?[{_USUAL}]+[A-Za-z]?|[\u0386-\u03ce{_USUAL}]+|[\u0400-\u045f\u0490\u0491{_USUAL}]+"
    r"|[\u0531-\u0587]{2,}|[\u05d0-\u05ea]{2,}|[\u0621-\u06d2]{2,}"
)
_STRETCH = re.compile(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?")
_STRAY = re.compile("[\udc80-\udcff]")
_SHARP_S_AND_SYMBOL = re.compile("[A-Za-z][\u07c0-\u07ff]")
_LAST_HANGUL_LEAD, _LAST_COMMON_HANZI_LEAD = 0xC8, 0xD7


def unmarked_encoding(content: bytes) -> str:
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if 8 * abs(even - odd) > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    lenient = content.decode(errors="surrogateescape")
    if not _STRAY.search(lenient) and not _SHARP_S_AND_SYMBOL.search(lenient):
        return "utf-8"
    sound, stray = _evidence_for_utf8(lenient)
    # A file that is mostly UTF-8 is refused by its decoder, which names the line at fault.
    if sound >= stray:
        return "utf-8"
    if not _UNLIKE_WESTERN.search(sample.decode("cp1252", errors="replace")):
        # In a mixture, one label would be read as two.
        return "utf-8" if sound else "cp1252"
    rank, page = min(
        (_mean_rank(sample.decode(page, errors="replace"), own), page) for page, own in _ALPHABETS.items()
    )
    # The alphabets keep their letters above 0xBF, where Chinese uses all bytes.
    if _is_common_chinese(sample) and (
        rank > _WORST_MEAN_RANK or re.search(rb"[\xa9-\xaf\xb9-\xbf]", sample)
    ):
        return "gbk"
    if rank <= _WORST_MEAN_RANK:
        return page
    from charset_normalizer import from_bytes

    if guess := from_bytes(sample, cp_isolation=_OTHER_PAGES).best():
        return guess.encoding
    problem = "the file is not UTF-8, and its code page could not be guessed"
    raise InputError(
        problem, ways_out("save it as UTF-8", Message("name it, as in ", Argument("encoding", "cp1251")))
    )


def _evidence_for_utf8(lenient: str) -> tuple[int, int]:
    """Count the characters that speak for UTF-8 and against it, once for each different word."""
    sound = stray = 0
    for stretch in set(_STRETCH.findall(lenient)):
        valid, faults = _STRAY.subn("", stretch)
        letters = sum(not each.isascii() for each in valid)
        if letters >= 3 * faults and _BELIEVABLE.fullmatch(valid):
            sound, stray = sound + letters, stray + faults
        else:
            stray += letters + faults
    return sound, stray


def _is_common_chinese(sample: bytes) -> bool:
    """Whether all letters are among the commoner half of GBK's, and some lie beyond the codes of Korean."""
    stretches = re.findall(rb"[\x80-\xff]+", sample)
    if any(len(own) % 2 or min(own) < 0xA1 for own in stretches):
        return False
    last = max((lead for own in stretches for lead in own[::2]), default=0)
    return _LAST_HANGUL_LEAD < last <= _LAST_COMMON_HANZI_LEAD


def _mean_rank(text: str, alphabet: str) -> float:
    """From 0 for the commonest letters to 1 for the rarest. What no word of the alphabet has counts more."""
    ranks = []
    for word in set(re.findall(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\uffff]*", text)):
        letters = "".join(each for each in word if each not in _SYMBOLS + "№")
        is_cased = letters.isupper() or letters[1:].islower() or len(letters) < 4
        is_split = len(re.findall(f"[^{_SYMBOLS}№]+", word)) > 1
        for letter in letters.lower():
            plain = letter if letter in alphabet else unicodedata.normalize("NFD", letter)[0]
            is_odd = (
                plain not in alphabet or not is_cased or is_split or letter in "ΐΰϊϋ" or "ς" in letters[:-1]
            )
            ranks.append(1.5 if is_odd else alphabet.index(plain) / len(alphabet))
    return sum(ranks) / len(ranks) if ranks else 1.0
