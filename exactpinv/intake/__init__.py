"""Any library's matrix or number, taken in with no digit lost and before a field is chosen."""
