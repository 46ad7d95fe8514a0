"""A video stream as the subject of the viewer in `imagecodec/_measure/viewer`."""
