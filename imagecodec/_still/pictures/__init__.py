"""Image files in and out, at the depth that they declare, and what they say of their colour."""
