"""The standard test sequences: where they are published, and how to fetch them. No footage."""
