"""The `lod` parameter, which both checks have."""

LOD = "Limit of detection (LoD)"
LARGEST_LOD = 1000.0


def lod_choice(value: object, words: tuple[str, ...]) -> float | str:
    text = str(value).strip().lower()
    if value is None or text in words:
        return text
    try:
        if 0 <= float(text) <= LARGEST_LOD:
            return float(text)
    except ValueError:
        pass
    raise ValueError(
        f"must be from 0 to {LARGEST_LOD:g} metres, or one of {', '.join(words)}; not {value!r:.60}"
    )
