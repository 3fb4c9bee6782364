"""Text for people, in English or Dutch, and turns of phrase that many warnings share.

`say` takes an English template. Its Dutch stands in a file in `locale/nl`, under that template.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, reduce
from numbers import Real
from pathlib import Path
from string import Formatter
from typing import Any, Literal, Self, get_args

from tewor_sim.errors import InputError, suggestion

Language = Literal["en", "nl"]

_spoken: ContextVar[Language] = ContextVar("language", default="en")
_is_beyond_tewor: ContextVar[bool] = ContextVar("beyond TEWOR", default=False)
_TEWOR_SCORE = re.compile(r"(?<!\bno )(?<!\bgeen )TEWOR([ -])(scores?)\b")
_DUTCH_MARKS = str.maketrans(".,", ",.")
_MOST_ALIKE, _SHOWN_ALIKE = 8, 3


class Text(str):
    """A string that remembers how it was made, so that it can be said in another language."""

    template: str
    values: dict[str, Any]
    # For code that has to pick out a warning, and must not go by its words.
    kind = ""
    # Whether it is a warning that can change the score, and so stands in the conclusion.
    doubts_score = False

    def __new__(cls, template: str, values: dict[str, Any]) -> Self:
        local = dutch().get(template, template) if _spoken.get() == "nl" else template
        if _is_beyond_tewor.get():
            local = renamed(local)
        if _spoken.get() == "en" and Text not in map(type, values.values()):
            words = local.format_map(values)
        else:
            words = _Speaker().vformat(local, (), values)
        text = str.__new__(cls, words)
        text.template, text.values = template, values
        return text

    def of_kind(self, kind: str, *, doubts_score: bool = False) -> Self:
        self.kind, self.doubts_score = kind, doubts_score
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy keeps its words whatever is spoken, as it may be a key."""
        return str.__new__, (Text, str(self)), vars(self)


def say(template: str, /, **values: Any) -> Text:
    """`template.format(**values)` in the language now spoken: English, outside `speaking`.

    In Dutch, numbers among the values get a decimal comma. Strings stay as they are.
    """
    return Text(template, values)


def phrase(words: str, /) -> Text:
    """For a constant or a key: English whatever is spoken now, until it is `translated`."""
    with speaking("en"), beyond_tewor(False):
        return Text(words, {})


def joined(separator: str, parts: Iterable[Any]) -> Text:
    """Like `separator.join(parts)`, but each part can still be translated."""
    values = {f"p{k}": part for k, part in enumerate(parts)}
    return Text(separator.join(f"{{{name}}}" for name in values), values)


def prefixed(subject: str, text: str) -> Text:
    """`subject: text`, of the same kind as `text`."""
    return joined(": ", [subject, text]).of_kind(kind_of(text), doubts_score=is_doubt(text))


def each_once(by_run: Mapping[str, Iterable[str]], name: Callable[[list[str]], str]) -> list[str]:
    """The warnings of several runs. One that only some runs have gets the `name` of those."""
    about: dict[str, list[str]] = {}
    for label, warnings in by_run.items():
        for warning in warnings:
            about.setdefault(warning, []).append(label)
    return [w if len(runs) == len(by_run) else prefixed(name(runs), w) for w, runs in about.items()]


def summed_up(warnings: Sequence[str]) -> list[str]:
    """Of many warnings that differ only in their names and numbers, the first few and a count."""

    def form(warning: object) -> str:
        if not isinstance(warning, Text):
            return str(warning)
        if re.search(r"\w", re.sub(r"{.*?}", "", warning.template)):
            return warning.template
        # What is `joined` has no words but those of its parts. A prefix says where it holds.
        parts = list(warning.values.values())
        return "".join(map(form, parts[1:] if warning.template == "{p0}: {p1}" else parts))

    alike: dict[str, list[int]] = {}
    for k, warning in enumerate(warnings):
        alike.setdefault(form(warning), []).append(k)
    told = dict(enumerate(warnings))
    for numbers in (numbers for numbers in alike.values() if len(numbers) > _MOST_ALIKE):
        last, *others = numbers[_SHOWN_ALIKE - 1 :]
        told[last] = say(
            "{warning} (and {count} more like this, all in the JSON)",
            warning=told[last],
            count=len(others),
        ).of_kind(kind_of(told[last]), doubts_score=is_doubt(told[last]))
        for k in others:
            del told[k]
    return list(told.values())


def with_numbers(words: str) -> Text:
    """For what is formatted already, such as "1.5 d": its decimal marks follow the language."""
    parts = re.split(r"(\d+\.\d+)", words)
    decimals = (f"{{x:.{len(digits.partition('.')[2])}f}}" for digits in parts[1::2])
    parts[1::2] = [Text(t, {"x": float(x)}) for t, x in zip(decimals, parts[1::2], strict=True)]
    return joined("", parts)


def kind_of(text: str) -> str:
    return text.kind if isinstance(text, Text) else ""


def is_doubt(warning: str) -> bool:
    """Whether the warning can change the score."""
    return isinstance(warning, Text) and warning.doubts_score


def translated(text: str) -> str:
    """What `say` made earlier, in the language now spoken. Any other string stays as it is."""
    return Text(text.template, text.values) if isinstance(text, Text) else text


def number(value: float, spec: str = "g") -> str:
    """`format(value, spec)` with the decimal mark of the language now spoken."""
    digits = format(value, spec)
    return digits.translate(_DUTCH_MARKS) if _spoken.get() == "nl" else digits


def spoken() -> Language:
    return _spoken.get()


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    if language not in get_args(Language):
        raise InputError(f"unknown `lang`: {suggestion(str(language), get_args(Language))}")
    earlier = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(earlier)


@contextmanager
def beyond_tewor(is_so: bool) -> Iterator[None]:
    """While a result with further processes is shown, no template calls its score TEWOR's.

    So a text that is added later cannot forget to. One that does mean TEWOR's says "by TEWOR's
    equations", or "no TEWOR score".
    """
    earlier = _is_beyond_tewor.set(is_so)
    try:
        yield
    finally:
        _is_beyond_tewor.reset(earlier)


def is_beyond_tewor() -> bool:
    return _is_beyond_tewor.get()


def renamed(words: str) -> str:
    """With the name that the score has under `beyond_tewor`, in the language of the `words`."""

    def name(found: re.Match[str]) -> str:
        is_title = found.start() == 0 and found.end() < len(words)
        score = found[2].capitalize() if is_title else found[2]
        return f"{score} {'with further processes' if found[1] == ' ' else 'met extra processen'}"

    return _TEWOR_SCORE.sub(name, words) if _is_beyond_tewor.get() else words


@cache
def dutch() -> dict[str, str]:
    files = sorted((Path(__file__).parent / "locale" / "nl").glob("*.toml"))
    catalogues = (tomllib.loads(file.read_text(encoding="utf-8")) for file in files)
    return {english: nl for catalogue in catalogues for english, nl in catalogue.items()}


class _Speaker(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Real):
            return number(value, format_spec)  # type: ignore[arg-type]
        return format(translated(value), format_spec)


_THINGS: dict[str, str] = {
    word: word
    for word in (
        *(phrase("reach"), phrase("inflow"), phrase("overflow"), phrase("station")),
        *(phrase("outlet"), phrase("node"), phrase("substance"), phrase("line"), phrase("row")),
    )
}


def label_word(word: Text) -> Text:
    """Let `labelled` translate one more first word, such as a kind of structure."""
    _THINGS[word] = word
    return word


def labelled(label: str) -> Text:
    """A label such as "reach `pond`" or "line 7", with its first word ready to be translated."""
    thing, space, name = label.partition(" ")
    return joined(space, [_THINGS.get(thing, thing), name])


def among(phrases: Iterable[str], name: str) -> str:
    """The name in the language now spoken, if it is one of the `phrases`."""
    return next((translated(known) for known in phrases if known == name), name)


def as_typed(phrases: Iterable[str], label: str) -> Text:
    """NAME=SIZE@PLACE, ready to be translated. The size and the place may be absent."""
    words, at, place = label.partition("@")
    name, equals, size = words.partition("=")
    return joined("", [among(phrases, name), equals, with_numbers(size), at, place])


def first_few(parts: Sequence[str], most: int) -> Text:
    """Such as "a, b and 3 more"."""
    few = joined(", ", parts[:most])
    more = len(parts) - most
    return say("{few} and {more} more", few=few, more=more) if more > 0 else few


def either(parts: Sequence[str]) -> str:
    return reduce(lambda one, other: say("{one} or {other}", one=one, other=other), parts)
