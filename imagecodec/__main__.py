"""`python -m imagecodec`."""

from imagecodec._cli import main

main()
