"""What a census's titles and footnotes say about the unit of an amount."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from nursery.readers.census.header import HOLDINGS, RESEMBLES
from nursery.readers.census.units import CURRENCY, take_apart

_NO_UNIT = re.compile(
    rf"401 ?\(?k\)?|(?<=[^\t ]) ?\((?:{CURRENCY})\)|currency\W+(?:{CURRENCY})"
    r"|monthly (?:report|extract|return)|month.end|end of (?:the )?month"
)
_SENTENCE_END = re.compile(r"[;。]|\. ")
_PHRASE_END = re.compile(r"[\t、()\[\]【】〔〕<>]|, |(?=単位[:は]|\bunits?:)")
_LEAD_IN = re.compile(
    r"(?:[^\w¥$€£]|(?:(?:notes?|注)[0-9]?|※[0-9])(?![0-9a-z])"
    r"|(?:nb|all|the|and|are|is|shown|stated|given|expressed|annual|monthly|money|monetary|account"
    r"|amounts?|figures|values|units?|salary|salaries|pay|wages?|earnings|balances?|pensions?)\b"
    r"|単位|金額|数値|給与|給料|報酬|賃金|[年月]収|[年月]額|残高|年金額?"
    r"|及び|および|すべて|全て|[はのと額])*"
)
_TAIL = re.compile(
    r"(?:単位|ベース)?(?:で?(?:表示|表記|記載)(?:してい(?:る|ます))?|です|である)?\W*$"
)
_ALL_AMOUNTS = re.compile(r"\b(?:amounts|figures|values)\b|(?<!年)金額|数値")
_SAYS_UNIT = re.compile(r"\bunits?\b|単位")
_MONEY = re.compile(rf"{CURRENCY}|[¥$€£円]|月額")
_TABLE_NAME = re.compile(
    r"member|census|data|list|employee|extract|pensioner|retiree|\bas (?:at|of)\b"
    r"|一覧|台帳|名簿|データ|リスト|明細|加入[者員]|受給者|現在"
)
_OTHER_MULTIPLE = re.compile(r"hundreds|billion|lakh|crore|[十百千万億](?:円|単位|$)")
_GROUPED_NUMBER = re.compile(r"(?<![0-9,])(?!10?,000(?![0-9,]))[0-9]+(?:,[0-9]{3})+")
_ROUNDED = re.compile(
    r"(?:\band )?\b(?:rounded|rounding|truncated)\b(?: (?:up|down|off))?"
    r"|[をは]?(?:切り?捨て?|切り?上げ?|四捨五入)"
)
_ROUNDED_TO = re.compile(
    rf"(?:to (?:the )?(?:nearest )?|nearest )[¥$€£]?(?:(?:ten )?thousands?|millions?|[0-9][0-9,]*)"
    rf"(?: (?:{CURRENCY}))?|(?:[0-9][0-9,]*|百?万|[百千億])円(?:未満|以下)"
)
_CAPPED = re.compile(
    r"\b(?:cap(?:s|ped)?|ceiling|floor|limit(?:s|ed to)?|maximum|minimum|up to)\b"
    r"|[上下]限|限度|頭打ち|最[高低]"
)
_CAPPED_AT = re.compile(
    r"(?<!in )(?<!in [¥$€£])(?<!単位:)(?<!unit: )(?<!units: )(?<![0-9,])(?:月額)?[0-9][0-9,.]*"
    rf"(?: ?(?:million|thousand|mn?|k)\b| ?[0-9百千万億]*円)?"
    rf"(?: (?:{CURRENCY}))?(?: (?:a|per) \w+)?"
)


@dataclass
class Noted:
    """What the notes say about one column."""

    multiples: set[int] = field(default_factory=set)
    """Declared as its unit."""
    other_period: bool = False
    """Whether they speak of months or weeks."""
    rounded_to: int = 1
    doubtful: list[str] = field(default_factory=list)
    """Sentences that mention a multiple, and neither declare it nor give a rounding or a cap."""


def read_notes(notes: Sequence[str], role: str) -> Noted:
    """What `notes` say about the amount `role`. Each is a row of labels, with tabs between."""
    noted = Noted()
    for note in notes:
        for sentence in _SENTENCE_END.split(_NO_UNIT.sub(" ", note)):
            _read_sentence(sentence, role, noted)
    return noted


def _read_sentence(sentence: str, role: str, noted: Noted) -> None:
    capped, rounded = bool(_CAPPED.search(sentence)), bool(_ROUNDED.search(sentence))
    has_figure = bool(re.search(r"[\t)] ?[0-9][0-9,.]*(?:\t|$)", sentence))
    for phrase, about, context in _phrases(sentence):
        # "Salary list (¥000)" names one amount, and may yet cover the others.
        covered = role in about or not about
        if not covered and not (context and _subjects(context) and not _subjects(phrase)):
            continue
        rest = phrase
        if rounded:
            for step in _ROUNDED_TO.findall(rest) if covered else ():
                noted.rounded_to = max([noted.rounded_to, *take_apart(step).multiples])
            rest = _ROUNDED.sub("", _ROUNDED_TO.sub("", rest))
        if capped:
            rest = _CAPPED_AT.sub("", rest)
        wording = take_apart(_GROUPED_NUMBER.sub("", rest))
        noted.other_period |= covered and bool(wording.periods - {1})
        declared = _declared(rest)
        explicit = _SAYS_UNIT.search(rest) or _ALL_AMOUNTS.search(rest)
        titled = _TABLE_NAME.search(context) and _MONEY.search(rest) and not capped
        placed = not context or explicit or titled or _subjects(phrase)
        if declared and covered and placed and not has_figure:
            noted.multiples |= declared
        elif (declared | wording.multiples) - {1} or _OTHER_MULTIPLE.search(rest):
            noted.doubtful.append(sentence)


def _phrases(sentence: str) -> Iterator[tuple[str, set[str], str]]:
    """Each phrase, the amounts it is about (none means all), and the other words that led to it.

    In "Salary, balance (¥000)" the last phrase is about both, and in "Bonus (¥000)" it has the
    context "bonus".
    """
    about: set[str] = set()
    listing: set[str] = set()
    context = ""
    for phrase in filter(None, map(str.strip, _PHRASE_END.split(sentence))):
        if own := _subjects(phrase):
            about = listing | own
        elif _ALL_AMOUNTS.search(phrase):
            about, context = set(), ""
        yield phrase, about, context
        only_names = _LEAD_IN.fullmatch(phrase)
        listing = listing | own if only_names else set()
        if only_names and own:
            context = ""
        elif not (only_names or _declared(phrase) or phrase.isdecimal()):
            context = f"{context} {phrase}".strip()


def _subjects(phrase: str) -> set[str]:
    about = {role for role in HOLDINGS if re.search(RESEMBLES[role], phrase)}
    if not re.search(r"pensions|pension(?: (?:is|in|amount)|:|$)|年金(?:[額は:]|月額|$)", phrase):
        about.discard("pension")  # the name of a pension plan
    return about


def _declared(phrase: str) -> frozenset[int]:
    """The multiples in a phrase that does nothing but give a unit: "Amounts are in ¥000"."""
    unit = _TAIL.sub("", _LEAD_IN.sub("", phrase, count=1), count=1)
    wording = take_apart(unit)
    bare = re.fullmatch(r"[0-9,]+|k|mn", phrase)  # as likely a count or an initial
    return frozenset() if wording.name or bare else wording.multiples
