"""MTP beside other video codecs, and the quality of one clip against another."""
