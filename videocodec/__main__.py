"""`python -m videocodec`."""

from videocodec._cli import main

main()
