"""Tell which Windows code page a file is in, from the words in it that are not ASCII."""

import re
import unicodedata
from collections.abc import Callable, Collection
from contextlib import suppress

WESTERN = "cp1252"
_MOST_WORDS = 300
_WORD = re.compile(rb"[\x40-\xff]+")
_THAI_WORD = re.compile("(?:[เ-ไ]?[ก-ฮ][ัิ-ู็]?[่-์]?[ะาำ]?ะ?|[ฯๆ๐-๙])+")
_RARE_THAI = set("ฃฅฆฌฎฏฑฒฤฦฬฮ")
_PUNCTUATION = re.compile("[\xa0–—‘’“”„…、。，：；（）・]")  # noqa: RUF001
_LONE_SIGN = re.compile(r"(?<![^ ])[€°²³µ·×«»](?![^\0-\x7f])|(?<![^\0-\x7f])[€°²³µ·×«»](?![^ ])")  # noqa: RUF001
_NARROW_FIRST = ("cp874", "cp949", "gbk")
"""Text in a later page passes for an earlier one only by chance, which fades with its length."""
_ENOUGH_BYTES = 24
_TRADE_WORDS = {
    "cp874": "ไฟฟ้า|ก๊าซ|ถ่าน|น้ำ|พลัง|แสง|โรง|ภาค|เขื่อน",
    "gbk": "[煤火水风核气发]电|电[厂站网池]|燃[煤气油机]|光[伏热]|[储风]能|机组|负荷|天然气",
    "cp950": "[煤火水風核發]電|電[廠站網池]|燃[氣煤]|[風水火]力|太陽",
    "cp949": "발전|가스|석탄|풍력|화력|수력|태양|원자",
}
"""A few short names can pass for several scripts, but hardly spell a word of the trade by chance."""


def _encodable(char: str, page: str, low: int, high: int) -> bool:
    """Each East Asian standard keeps its everyday characters in one block."""
    return low <= int.from_bytes(char.encode(page, "ignore")) <= high


def _latin(alphabets: str) -> Callable[[list[str]], bool]:
    def fits(words: list[str]) -> bool:
        letters = {char for char in "".join(words).replace("İ", "i").lower() if not char.isascii()}
        spelt = all(len(word) == 1 or not re.search(r"^[^A-Za-z]+$|[^\0-\x7f]{4}", word) for word in words)
        return spelt and all(map(_cased, words)) and any(letters <= set(each) for each in alphabets.split())

    return fits


def _cased(word: str) -> bool:
    return word.replace("ß", "").isupper() or word[1:] == word[1:].lower() or not _odd_capital(word)


def _odd_capital(word: str) -> bool:
    """CamelCase is common in ASCII; elsewhere a capital inside a word is a sign of the wrong page."""
    return any(char.isupper() and not char.isascii() for char in word[1:])


def _alphabet(letters: str, vowels: str) -> Callable[[list[str]], bool]:
    def fits(word: str) -> bool:
        spoken = len(word) < 4 or word.isupper() or any(char in vowels for char in word.lower())
        return bool(re.fullmatch(f"[{letters}]+", word.lower())) and _cased(word) and spoken

    return lambda words: all(map(fits, words))


def _thai(words: list[str]) -> bool:
    runs = re.findall(r"[^\0-\x7f]+", " ".join(words))
    text = "".join(runs)
    spelt = all(map(_THAI_WORD.fullmatch, runs)) and not any(re.search("[ก-ฬ]{6}|^[ก-ฬ]{4,}$", run) for run in runs)
    glued = any(re.search("[A-Za-z][ก-๙]{1,2}(?![ก-๙])|(?<![ก-๙])[ก-๙]{1,3}[A-Za-z]", word) for word in words)
    return spelt and not glued and sum(char in _RARE_THAI for char in text) <= len(text) / 8


def _korean(words: list[str]) -> bool:
    """Few syllables of real text end in a double consonant, but a third of those in the page do."""
    finals = [(ord(char) - 0xAC00) % 28 for char in "".join(words) if not char.isascii()]
    usual = sum(final in (0, 1, 4, 8, 16, 17, 19, 21) for final in finals)
    return usual >= 0.9 * len(finals) and _everyday("euc_kr", (0xB0A1, 0xC8FE))(words)


def _everyday(page: str, *blocks: tuple[int, int]) -> Callable[[list[str]], bool]:
    def fits(words: list[str]) -> bool:
        chars = [char for char in "".join(words) if not char.isascii()]
        usual = sum(any(_encodable(char, page, *block) for block in blocks) for char in chars)
        return usual >= 0.85 * len(chars) and not re.search(r"[a-z][^\0-\x7f][a-z]", " ".join(words))

    return fits


_PAGES = {
    WESTERN: _latin("äöüßéèàâçêëîïôùûœæøåáíóúñãõìò ðþæöáéíóúý"),
    "cp1250": _latin("ąćęłńóśźż áäčďéěíĺľňóôŕřšťúůýž áéíóöőúüű ăâîşţ čćđšž"),
    "cp1254": _latin("çğıöşüâîû"),
    "cp1257": _latin("ąčęėįšųūž āčēģīķļņšūž"),
    "cp1251": _alphabet("а-яёіїєґ", "аеёиоуыэюяіїє"),  # noqa: RUF001
    "cp1253": _alphabet("ά-ώ", "αεηιουωάέήίόύώ"),
    "cp874": _thai,
    "gbk": _everyday("gb2312", (0xB0A1, 0xD7F9)),
    "cp950": _everyday("cp950", (0xA440, 0xC67E)),
    "cp932": _everyday("cp932", (0x8158, 0x815B), (0x829F, 0x8396), (0x889F, 0x9872)),
    "cp949": _korean,
}
_BY_NAME_ONLY = ("cp1255", "cp1256", "cp1258")


def folded(name: str) -> str:
    """A name without what people do not see as a difference: case, spacing and Unicode forms."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").replace("\ufeff", "").casefold().split())


def readings(raw: bytes) -> dict[str, str]:
    """The first words beyond ASCII, in each page that can decode them. Pages that agree are listed once."""
    words: dict[bytes, None] = {}
    for found in _WORD.finditer(raw):
        if not found[0].isascii():
            words[found[0]] = None
            if len(words) == _MOST_WORDS:
                break
    pages: dict[str, str] = {}
    for page in (*_PAGES, *_BY_NAME_ONLY):
        with suppress(UnicodeDecodeError):
            pages.setdefault(b" ".join(words).decode(page), page)
    return {page: text for text, page in pages.items()}


def _words(text: str) -> list[str]:
    plain = _PUNCTUATION.sub(" ", re.sub(r"[\0-@\[-`{-\x7f]", " ", text))
    return [word for word in _LONE_SIGN.sub(" ", plain).split(" ") if not word.isascii()]


def pages_naming(texts: dict[str, str], names: Collection[str]) -> list[str]:
    """The pages in which the file spells the most words of these names."""
    known = {word for name in names if not name.isascii() for word in _words(folded(name))}
    hits = {page: len(known.intersection(_words(folded(text)))) for page, text in texts.items()}
    return [page for page, count in hits.items() if count and count == max(hits.values())]


def likely_pages(texts: dict[str, str]) -> list[str]:
    """The pages in which the words look like a language. More than one means that the file does not tell."""
    pages = [page for page, text in texts.items() if page in _PAGES and _PAGES[page](_words(text))]
    if WESTERN in pages:
        return [WESTERN]
    pages = [page for page in pages if re.search(_TRADE_WORDS.get(page, "(?!)"), texts[page])] or pages
    if len(pages) < 2:
        return pages
    if "cp874" in pages or "gbk" in pages:
        narrow = [page for page in pages if page in _NARROW_FIRST]
        enough = sum(byte > 127 for byte in texts[pages[0]].encode(pages[0], "ignore")) >= _ENOUGH_BYTES
        if len(narrow) == 1 and not {"cp1251", "cp1253"} & set(pages):
            return narrow
        return [min(narrow, key=_NARROW_FIRST.index)] if enough and pages[0] in narrow else pages
    from charset_normalizer import from_bytes

    # The detector needs more text than a few names, and scores them the same when they are repeated.
    sample = (texts[pages[0]] + " ").encode(pages[0], "ignore") * 4
    scores = {}
    for page in pages:
        if match := from_bytes(sample, cp_isolation=[page], preemptive_behaviour=False, threshold=1).best():
            scores[page] = match.coherence - match.chaos
    return [page for page, score in scores.items() if score > max(scores.values()) - 0.1] or pages
