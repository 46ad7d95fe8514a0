"""Video as still pictures: numbered images, stacks and animations."""
