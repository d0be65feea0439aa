"""Logs of a serial port, such as `x:1.2,y:3.4`, `t=0 angle=0.3` or `14:00:01.250 -> 1.2 3.4`."""

import re
from collections import Counter

from equiseek.recordings.entries import SAMPLE_LINES

_STAMP = re.compile(r"(?m)^\[?(\d\d?:\d\d:\d\d[.:]\d+)\]? ?(?:->|>) ?")
_PAIR = re.compile(
    r"((?:[^\W\d]\w* ){0,3}?)([^\W\d][\w.\[\]]*(?: ?\([^()]*\))?) ?[:=]\s*"
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|-?inf)(?![:.\d]|,\d)"
)
STAMP_TITLE = "received"


def as_table(text: str) -> str:
    """Any other text is returned as it is. Lines without values stay, for the table's reader."""
    middle = text[len(text) // 2 :][: 200 * SAMPLE_LINES].split("\n")[1:-1]
    sample = [line[:1000] for line in middle if line.strip()][:SAMPLE_LINES]
    is_stamped = 2 * sum(bool(_STAMP.match(line)) for line in sample) > len(sample)
    if 2 * sum(bool(_pairs(_STAMP.sub("", line))) for line in sample) > len(sample):
        return _from_pairs(text.split("\n"), is_stamped)
    if not is_stamped:
        return text
    mark = next((mark for mark in "\t;," if mark in sample[len(sample) // 2]), " ")
    lines = text.split("\n")
    for number, line in enumerate(lines):
        if stamp := _STAMP.match(line):
            rest = line[stamp.end() :]
            is_titles = rest[:1].isalpha() and number < SAMPLE_LINES and mark in rest.strip()
            start = STAMP_TITLE if is_titles else "" if rest[:1].isalpha() else stamp[1]
            lines[number] = f"{start}{mark}{rest}" if start else rest
    return "\n".join(lines)


def _pairs(line: str) -> list[tuple[str, str, str]]:
    """Each label's last word, between those before it and its value. Empty if a number has none."""
    return [] if re.search(r"\d", _PAIR.sub("", line)) else _PAIR.findall(line)


def _shared_last_words(lines: list[str]) -> set[str]:
    """Such as angle, in "Left angle:" and "Right angle:". Other words may be a unit or a status."""
    middle = lines[len(lines) // 2 :][:SAMPLE_LINES]
    counts = Counter(pair[:2] for line in middle for pair in _pairs(_STAMP.sub("", line)))
    usual = Counter(last for (_, last), count in counts.items() if 20 * count > len(middle))
    return {last for last, count in usual.items() if count > 1}


def _from_pairs(lines: list[str], is_stamped: bool) -> str:
    rows, shared = list[dict[str, str] | str](), _shared_last_words(lines)
    for line in lines:
        stamp = _STAMP.match(line)
        found = _pairs(rest := line[stamp.end() :] if stamp else line)
        pairs = [(first * (word in shared) + word, value) for first, word, value in found]
        is_plain = len(dict(pairs)) == len(pairs) > 0
        last = rows[-1] if rows and is_plain and not stamp else None
        if isinstance(last, dict) and last.keys().isdisjoint(dict(pairs)):
            last.update(pairs)  # one pass of a loop may print a line for each channel
            continue
        rows.append({STAMP_TITLE: stamp[1] if stamp else "", **dict(pairs)} if is_plain else rest)
    titles = list({title: None for row in rows if isinstance(row, dict) for title in row})
    titles = titles if is_stamped else titles[1:]
    table = ["\t".join(titles)]
    for row in rows:
        if isinstance(row, dict):
            table.append("\t".join(row.get(title, "") for title in titles))
        else:
            table.append(f"status {' '.join(row.split())}" if row.strip() else "")
    return "\n".join(table)
