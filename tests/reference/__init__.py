"""A slow decoder written from docs/format, to prove that those pages are enough.

It imports nothing from the codec, and takes only the files of trained weights from it. It
reads sound streams at their own size, except those that use a published still method.
"""
