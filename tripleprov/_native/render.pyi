from ..ids import Ids
from .dictionary import Dictionary

def write_statements(dictionary: Dictionary, rows: Ids) -> bytes: ...
