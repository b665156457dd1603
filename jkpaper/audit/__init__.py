"""Printed results against recomputed ones: verdicts and the ledger."""

from .ledger import (
    ASTERISKS,
    COLUMNS,
    EVIDENCE,
    HOW_TO_GO_ON,
    Audit,
    AuditError,
    read_claims,
    read_printed,
    slip_of,
)
from .verdicts import VERDICTS, Printed

__all__ = [
    "ASTERISKS",
    "COLUMNS",
    "EVIDENCE",
    "HOW_TO_GO_ON",
    "VERDICTS",
    "Audit",
    "AuditError",
    "Printed",
    "read_claims",
    "read_printed",
    "slip_of",
]
