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


def unmarked_encoding(content: bytes) -> str:
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if 8 * abs(even - odd) > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    lenient = content.decode(errors="surrogateescape")
    stray = len(re.findall("[\udc80-\udcff]", lenient))
    sound = len(re.findall("[^\x00-\x7f]", lenient)) - stray
    # A file that is mostly UTF-8 is refused by its decoder, which names the line at fault.
    if sound >= stray:
        return "utf-8"
    if not _UNLIKE_WESTERN.search(sample.decode("cp1252", errors="replace")):
        # In a mixture, one label would be read as two.
        return "utf-8" if sound else "cp1252"
    rank, page = min(
        (_mean_rank(sample.decode(page, errors="replace"), own), page) for page, own in _ALPHABETS.items()
    )
    if rank <= _WORST_MEAN_RANK:
        return page
    from charset_normalizer import from_bytes

    if guess := from_bytes(sample, cp_isolation=_OTHER_PAGES).best():
        return guess.encoding
    problem = "the file is not UTF-8, and its code page could not be guessed"
    raise InputError(
        problem, ways_out("save it as UTF-8", Message("name it, as in ", Argument("encoding", "cp1251")))
    )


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
