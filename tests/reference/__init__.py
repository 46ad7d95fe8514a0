"""A slow decoder of versions 1 and 2, written from docs/format/old to prove those pages enough.

It imports nothing from the codec, and takes only the files of trained weights from it. It
reads sound streams at their own size, except those that use a published still method.
"""
