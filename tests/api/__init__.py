"""What programs written against a release rely on."""
