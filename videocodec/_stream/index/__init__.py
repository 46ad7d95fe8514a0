"""The index, which tells where each GOP lies, when it begins, and its size against slope.

With it, any cut of a GOP is one range of bytes. It is a tree, so that finding one GOP among
thousands takes only a few small reads. See docs/format/index.md.
"""
