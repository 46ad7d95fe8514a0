"""The viewer that both codecs share: a `page`, its `server`, and the `answers` that it gives.

A codec shows its streams by implementing the protocols of `subject`.
"""
