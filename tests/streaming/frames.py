def pixels(frames):
    return [b"".join(plane.tobytes() for plane in frame.planes) for frame in frames]


def times(frames):
    return [frame.time for frame in frames]


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 0x55]) + data[position + 1 :]


def pieces(data, size=97):
    return (data[at : at + size] for at in range(0, len(data), size))
