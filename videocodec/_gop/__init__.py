"""One group of pictures, from frames to packets and back."""
