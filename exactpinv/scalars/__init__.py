"""The number types and array aliases that every other room shares, and the text of one number."""
