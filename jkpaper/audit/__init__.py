"""Printed results against recomputed ones: verdicts and the ledger."""

from .ledger import (
    ASTERISKS,
    COLUMNS,
    EVIDENCE,
    Audit,
    AuditError,
    read_claims,
    read_printed,
    record_moves,
    slip_of,
)
from .verdicts import VERDICTS, Printed

__all__ = [
    "ASTERISKS",
    "COLUMNS",
    "EVIDENCE",
    "VERDICTS",
    "Audit",
    "AuditError",
    "Printed",
    "read_claims",
    "read_printed",
    "record_moves",
    "slip_of",
]
