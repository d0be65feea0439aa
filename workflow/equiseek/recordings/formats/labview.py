"""LabVIEW's .lvm text files."""

import re


def without_labview_headers(text: str) -> str:
    """An .lvm file may repeat its settings before each segment. They become blank lines."""
    if not text.startswith("LabVIEW Measurement"):
        return text
    lines = text.split("\n")
    names = next((line for line in lines if line.startswith("X_Value")), "")
    data = re.compile(r"[\t,]*([-+.]?\d|NaN|-?Inf)")
    return "\n".join(line if line == names or data.match(line) else "" for line in lines)
