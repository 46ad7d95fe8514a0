import os
_T = dict(p.split("=") for p in os.environ.get("TUNE", "").split())
def tune(name, default):
    return type(default)(_T[name]) if name in _T else default
