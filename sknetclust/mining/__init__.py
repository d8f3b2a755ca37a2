"""The compiled searches, and what they share."""
