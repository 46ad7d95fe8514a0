"""MTP beside other still-image codecs."""
