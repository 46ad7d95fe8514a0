"""What the comparisons of both codecs share: results, their store, tables, plots and page."""
