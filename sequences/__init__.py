"""The standard test sequences: where they are published, and how to fetch them. No footage."""

__all__: list[str] = []  # used through `videocodec sequences` only
