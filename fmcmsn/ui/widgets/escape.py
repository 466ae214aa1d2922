"""Users' text must show as typed wherever Streamlit reads Markdown."""

import re

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds links, emoji, icons and arrows in text after the backslashes are gone, so each
# of them is also broken up by an invisible character.
_STILL_ACTIVE = re.compile(
    r"(?<=:)(?=[A-Za-z/_+-]|\d\w*:)|(?<=www)(?=\.)|(?<=\w@)|(?<=[-<>~])(?=[-=>])", re.IGNORECASE
)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """Escape text for Markdown, alerts, captions, and the labels of widgets, tabs and metrics.

    The options of a select box or multiselect and the cells of `st.dataframe` are not Markdown
    and need no escaping.
    """
    one_line = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\1", _STILL_ACTIVE.sub(_WORD_JOINER, one_line))
