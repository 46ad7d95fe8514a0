import sys
from pathlib import Path

# `tools` is not installed with the packages.
sys.path.append(str(Path(__file__).parents[2]))
