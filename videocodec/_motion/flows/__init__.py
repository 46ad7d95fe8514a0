"""Where optical flow can come from: OpenCV, a user's function, or a folder of files."""
