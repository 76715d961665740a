from polyroots._kernel.portable import LANES as LANES
from polyroots._kernel.portable import System as System
