"""Other tools' files, turned into a case on disk."""
